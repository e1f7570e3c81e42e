/* The shoe's pitch axis in the sensor's frame, found from the motion alone.
 *
 * It is the principal axis of the angular rate. It points to the left, because a foot rolls
 * toes-down after stillness and after an impact.
 */
#include "stages.h"

#define STEP_MS 10
#define STEPS_PER_UPDATE 10
#define FORGETTING_BITS 5             /* 1/32 at each update, so the last 3 s of movement count */
#define CUE_FADING_BITS 3             /* 1/8 at each step */
#define MOVING (30 * SP_GYRO_PER_DPS) /* slower frames say nothing of the axis */
#define STILL_DPS 100U                /* this much motion quarters the cue */
#define IMPACT_STEP 16384             /* a change of 16 g within a step counts like stillness */

enum {
    XX,
    YY,
    ZZ,
    XY,
    XZ,
    YZ
};

void sp_alignment_restart(sp_state *s) {
    sp_clear(&s->alignment, sizeof s->alignment);
    s->alignment.step = sp_frames(s, STEP_MS);
}

void sp_alignment_rewind(sp_alignment *alignment, int32_t now) {
    alignment->due = 0;
    while (alignment->due < now) {
        alignment->due += alignment->step;
    }
}

/* How much this frame looks like part of a stance; Q14. */
static int32_t stance_cue(const sp_state *s, int32_t now) {
    const uint32_t still = STILL_DPS * STILL_DPS * (uint32_t)(2 * s->motion.half + 1); /* < 2^18 */
    const uint32_t stillness = (still << 14) / (still + s->motion.sum);
    const int16_t *acc = sp_acc(s, now);
    const int16_t *before = sp_acc(s, now - s->alignment.step);
    int32_t change = 0;
    for (int i = 0; i < 3; i++) {
        change += (int32_t)sp_square(sp_min(sp_abs(acc[i] - before[i]), IMPACT_STEP));
    }
    return (int32_t)((stillness * stillness) >> 14) + sp_min(change >> 14, SP_ONE_Q14);
}

/* Scales the product down to keep the vector within 2^16, given a matrix whose trace is 2^13 to
 * 2^14. Its greatest eigenvalue is then over 2^11, so little precision is lost. */
static void multiply(int32_t v[3], const int32_t m[6]) {
    const int32_t x = m[XX] * v[0] + m[XY] * v[1] + m[XZ] * v[2];
    const int32_t y = m[XY] * v[0] + m[YY] * v[1] + m[YZ] * v[2];
    const int32_t z = m[XZ] * v[0] + m[YZ] * v[1] + m[ZZ] * v[2];
    v[0] = sp_round(x, 14);
    v[1] = sp_round(y, 14);
    v[2] = sp_round(z, 14);
}

/* Power iteration from the axis before, or from the strongest column if that is far off. */
static void update_axis(sp_alignment *a) {
    const int64_t trace = a->scatter[XX] + a->scatter[YY] + a->scatter[ZZ]; /* over 2^15 */
    const int32_t shift = sp_bit_length((uint64_t)trace) - 14;
    int32_t m[6];
    for (int i = 0; i < 6; i++) {
        m[i] = (int32_t)(a->scatter[i] >> shift);
        a->scatter[i] -= a->scatter[i] >> FORGETTING_BITS;
    }
    const int strongest = m[XX] >= m[YY] && m[XX] >= m[ZZ] ? 0 : (m[YY] >= m[ZZ] ? 1 : 2);
    int32_t v[3];
    sp_set(v, 4 * a->axis[0], 4 * a->axis[1], 4 * a->axis[2]);
    multiply(v, m);
    if (v[0] * a->axis[0] + v[1] * a->axis[1] + v[2] * a->axis[2] < m[strongest] * (1 << 15)) {
        sp_set(v, 0, 0, 0);
        v[strongest] = 1 << 16;
        multiply(v, m);
    }
    multiply(v, m);
    multiply(v, m);
    sp_unit_q14(v, v, 3);

    int64_t vote = 0;
    for (int i = 0; i < 3; i++) {
        vote += a->vote[i] * v[i];
        a->vote[i] -= a->vote[i] >> FORGETTING_BITS;
    }
    for (int i = 0; i < 3; i++) {
        a->axis[i] = vote >= 0 ? v[i] : -v[i];
    }
}

void sp_alignment_step(sp_state *s) {
    sp_alignment *a = &s->alignment;
    const int16_t *gyro = sp_gyro(s, a->due);
    a->stance_cue += sp_round(stance_cue(s, a->due) - a->stance_cue, CUE_FADING_BITS);
    a->due += a->step;
    if (sp_energy(gyro) > MOVING * MOVING) {
        const int32_t x = gyro[0];
        const int32_t y = gyro[1];
        const int32_t z = gyro[2];
        a->scatter[XX] += (int32_t)(x * x);
        a->scatter[YY] += (int32_t)(y * y);
        a->scatter[ZZ] += (int32_t)(z * z);
        a->scatter[XY] += (int32_t)(x * y);
        a->scatter[XZ] += (int32_t)(x * z);
        a->scatter[YZ] += (int32_t)(y * z);
        a->vote[0] += (int32_t)(x * a->stance_cue);
        a->vote[1] += (int32_t)(y * a->stance_cue);
        a->vote[2] += (int32_t)(z * a->stance_cue);
        a->moved = true;
    }
    if (++a->steps == STEPS_PER_UPDATE) {
        if (a->moved) { /* so standing forgets nothing */
            update_axis(a);
        }
        a->steps = 0;
        a->moved = false;
    }
}
