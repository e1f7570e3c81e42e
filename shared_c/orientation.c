/* Valenti's algebraic quaternion and Madgwick's filter (Utzeri 2023, 3.3.3), with the first
 * integration of acceleration.
 *
 * A product of the quaternion and a vector is no longer than their two lengths multiplied, and
 * neither is any partial sum of it. With the quaternion in Q14 and up to 5 % long, and a vector
 * shorter than 119,000, that is below 2^31. The sum of two rates with its coning term is no longer.
 */
#include "stages.h"

#define ONE_THIRD_Q16 21845

void sp_valenti(int32_t q[4], const int32_t up[3]) {
    int32_t u[3];
    sp_unit(u, up, 3);
    /* The second form avoids the pole of the first. Halving keeps both within SP_LIMIT. */
    const bool upright = u[2] >= 0;
    q[0] = (upright ? SP_ONE_Q28 + u[2] : u[1]) / 2;
    q[1] = (upright ? u[1] : SP_ONE_Q28 - u[2]) / 2;
    q[2] = upright ? -u[0] / 2 : 0;
    q[3] = upright ? 0 : u[0] / 2;
    sp_unit(q, q, 4);
}

SP_INLINE void round_quaternion(sp_strapdown *d) {
    d->q14[0] = sp_round(d->q[0], 16);
    d->q14[1] = sp_round(d->q[1], 16);
    d->q14[2] = sp_round(d->q[2], 16);
    d->q14[3] = sp_round(d->q[3], 16);
}

/* v + w t + u x t, where t = 2 u x v, for the quaternion (w, u). */
SP_INLINE void rotate(int32_t out[3], const int32_t q[4], const int16_t v[3]) {
    const int32_t tx = sp_round(q[2] * v[2] - q[3] * v[1], 13);
    const int32_t ty = sp_round(q[3] * v[0] - q[1] * v[2], 13);
    const int32_t tz = sp_round(q[1] * v[1] - q[2] * v[0], 13);
    out[0] = v[0] + sp_round(q[0] * tx + q[2] * tz - q[3] * ty, 14);
    out[1] = v[1] + sp_round(q[0] * ty + q[3] * tx - q[1] * tz, 14);
    out[2] = v[2] + sp_round(q[0] * tz + q[1] * ty - q[2] * tx, 14);
}

void sp_strapdown_start(const sp_state *s, sp_strapdown *d, const int32_t q[4], int32_t frame) {
    for (int i = 0; i < 4; i++) {
        d->q[i] = q[i] * 4;
    }
    round_quaternion(d);
    rotate(d->force, d->q14, sp_acc(s, frame));
    d->velocity[0] = 0;
    d->velocity[1] = 0;
    d->velocity[2] = 0;
    d->remainder = 0;
    d->pull = 0;
    d->rate = sp_gyro(s, frame);
    d->frame = frame;
}

/* Turns the quaternion by the mean of two rates, given their sum (x, y, z).
 *
 * For a half angle h, q becomes q cos h + q (0, axis) sin h. The series stop at h^4 and h^3, which
 * can only shorten q. sp_timing.angle_gain turns the squared mean rate into h^2, and turn_gain
 * turns the product of Q14 and the sum into a change of Q30.
 */
SP_INLINE void turn(sp_strapdown *d, const sp_timing *t, int32_t x, int32_t y, int32_t z) {
    const uint32_t energy = sp_square(x >> 1) + sp_square(y >> 1) + sp_square(z >> 1);
    const int32_t h2 = (int32_t)((energy + 0x8000U) >> 16) * t->angle_gain; /* Q29: below 2.1 */
    const int32_t h2_over_6 = sp_round((h2 >> 14) * ONE_THIRD_Q16, 17);     /* Q15 */
    const int32_t gain = t->turn_gain - sp_round(t->turn_gain * h2_over_6, 15);

    /* 1 - cos h, Q16: below 0.81. What that leaves of Q30 is carried to the next step. */
    const int32_t exact = d->remainder + h2 - (h2 >> 16) * h2_over_6;
    const int32_t versine = exact >> 14;
    d->remainder = exact & 0x3FFF;

    const int32_t *q = d->q14;
    d->q[0] -= sp_mul_q16(q[1] * x + q[2] * y + q[3] * z, gain) + versine * q[0];
    d->q[1] += sp_mul_q16(q[0] * x + q[2] * z - q[3] * y, gain) - versine * q[1];
    d->q[2] += sp_mul_q16(q[0] * y + q[3] * x - q[1] * z, gain) - versine * q[2];
    d->q[3] += sp_mul_q16(q[0] * z + q[1] * y - q[2] * x, gain) - versine * q[3];
    round_quaternion(d);
}

/* Equations 3.14 and 3.15: a step down the gradient of expected less measured gravity. */
static void pull_towards_gravity(sp_strapdown *d, const int16_t acc[3], int32_t pull) {
    const int32_t w = d->q14[0];
    const int32_t x = d->q14[1];
    const int32_t y = d->q14[2];
    const int32_t z = d->q14[3];
    int32_t v[4];
    if (sp_energy(acc) == 0U) {
        return;
    }
    for (int i = 0; i < 3; i++) {
        v[i] = acc[i];
    }
    sp_unit_q14(v, v, 3);
    /* Q14, of length below 2.3. A row of the Jacobian is below 2.2, so products are below 2^31. */
    const int32_t fx = sp_round(x * z - w * y, 13) - v[0];
    const int32_t fy = sp_round(w * x + y * z, 13) - v[1];
    const int32_t fz = SP_ONE_Q14 - sp_round(x * x + y * y, 13) - v[2];
    v[0] = x * fy - y * fx;
    v[1] = z * fx + w * fy - 2 * x * fz;
    v[2] = z * fy - w * fx - 2 * y * fz;
    v[3] = x * fx + y * fy;
    sp_unit_q14(v, v, 4);

    /* One Newton step restores the length. */
    int32_t shortfall = INT32_C(1) << 30;
    for (int i = 0; i < 4; i++) {
        d->q[i] -= sp_mul_q15(2 * pull, v[i]);
        shortfall -= (int32_t)sp_square(sp_round(d->q[i], 15));
    }
    for (int i = 0; i < 4; i++) {
        d->q[i] += sp_mul_q15(shortfall, d->q[i] >> 16);
    }
    round_quaternion(d);
}

SP_INLINE void add_force(sp_strapdown *d, int axis, int32_t force) {
    d->velocity[axis] += d->force[axis] + force;
    d->force[axis] = force;
}

void sp_strapdown_axis(const sp_strapdown *d, int16_t out[3], int axis) {
    int32_t turned[3];
    for (int i = 0; i < 3; i++) {
        out[i] = i == axis ? SP_ONE_Q14 : 0;
    }
    rotate(turned, d->q14, out);
    for (int i = 0; i < 3; i++) {
        out[i] = (int16_t)turned[i];
    }
}

/* One axis of what to add to the sum of two frames' rates, given the other two axes.
 *
 * Turns about a moving axis do not add up as vectors. Without a quarter of the cross product of
 * the two frames' turns, a straight run bends by some degrees a minute. A twelfth is the classic
 * coning term; the rest makes up for what averaging two rates takes from the cone.
 */
SP_INLINE int32_t coning(const int16_t *from, const int16_t *to, int next, int other,
                         int32_t turn_gain) {
    const int32_t cross = sp_round((from[next] * to[other] - from[other] * to[next]) >> 1, 15);
    return sp_round(cross * turn_gain, 15);
}

void sp_strapdown_step(const sp_state *s, sp_strapdown *d, int32_t direction, const int16_t *to) {
    const int16_t *from = d->rate;
    d->rate = to;
    d->frame += direction;
    const int16_t *acc = sp_acc(s, d->frame);
    const int32_t gain = s->timing.turn_gain;
    turn(d, &s->timing, (from[0] + to[0]) * direction + coning(from, to, 1, 2, gain),
         (from[1] + to[1]) * direction + coning(from, to, 2, 0, gain),
         (from[2] + to[2]) * direction + coning(from, to, 0, 1, gain));
    if (d->pull != 0) {
        pull_towards_gravity(d, acc, d->pull);
    }
    int32_t force[3];
    rotate(force, d->q14, acc);
    add_force(d, 0, force[0]);
    add_force(d, 1, force[1]);
    add_force(d, 2, force[2]);
}
