#include "vector.h"

void sp_set(int32_t out[3], int32_t x, int32_t y, int32_t z) {
    out[0] = x;
    out[1] = y;
    out[2] = z;
}

void sp_copy(int32_t out[3], const int32_t v[3]) {
    out[0] = v[0];
    out[1] = v[1];
    out[2] = v[2];
}

void sp_add_scaled(int32_t out[3], const int32_t a[3], const int32_t b[3], int32_t factor) {
    for (int i = 0; i < 3; i++) {
        out[i] = sp_saturate(a[i] + sp_scale(b[i], factor, 16));
    }
}

int32_t sp_along(const int32_t v[3], const int32_t unit[3]) {
    int32_t sum = 0;
    for (int i = 0; i < 3; i++) {
        sum += sp_mul_q28(v[i], unit[i]);
    }
    return sp_saturate(sum);
}

void sp_cross(int32_t out[3], const int32_t unit[3], const int32_t v[3]) {
    const int32_t x = sp_mul_q28(unit[1], v[2]) - sp_mul_q28(unit[2], v[1]);
    const int32_t y = sp_mul_q28(unit[2], v[0]) - sp_mul_q28(unit[0], v[2]);
    const int32_t z = sp_mul_q28(unit[0], v[1]) - sp_mul_q28(unit[1], v[0]);
    out[0] = sp_saturate(x);
    out[1] = sp_saturate(y);
    out[2] = sp_saturate(z);
}

static uint32_t length_of(const int32_t *v, int32_t count) {
    int64_t sum = 0;
    for (int32_t i = 0; i < count; i++) {
        sum += sp_product(v[i], v[i]);
    }
    return sp_sqrt_wide((uint64_t)sum);
}

int32_t sp_norm(const int32_t v[3]) {
    return sp_saturate(length_of(v, 3));
}

int32_t sp_horizontal(const int32_t v[3]) {
    return sp_root(sp_product(v[0], v[0]) + sp_product(v[1], v[1]));
}

/* Shifts the values alike, so that the largest takes `bits` bits. */
static void fit_to_bits(int32_t *out, const int32_t *v, int32_t count, int32_t bits) {
    int32_t all = 0;
    for (int32_t i = 0; i < count; i++) {
        all |= sp_abs(v[i]);
    }
    const int32_t excess = sp_bit_length((uint32_t)all) - bits;
    for (int32_t i = 0; i < count; i++) {
        out[i] = excess > 0 ? v[i] >> excess : v[i] * (INT32_C(1) << -excess);
    }
}

void sp_unit(int32_t *out, const int32_t *v, int32_t count) {
    fit_to_bits(out, v, count, 28);
    /* The length is 2^27 to 2^29, so this is at most 2^28. */
    const int32_t inverse = sp_ratio(INT64_C(1) << 55, length_of(out, count));
    for (int32_t i = 0; i < count; i++) {
        out[i] = sp_scale(out[i], inverse, 27);
    }
}

void sp_unit_q14(int32_t *out, const int32_t *v, int32_t count) {
    uint32_t sum = 0; /* of four squares of at most 2^28 */
    fit_to_bits(out, v, count, 14);
    for (int32_t i = 0; i < count; i++) {
        sum += sp_square(out[i]);
    }
    /* Twice the length is at least 2^14 and at least twice any value, so products are <= 2^30. */
    const uint32_t twice_length = (uint32_t)sp_sqrt(sum < (1U << 30) ? sum * 4U : UINT32_MAX);
    const int32_t inverse = sum == 0U ? 0 : (int32_t)((1U << 31) / twice_length);
    for (int32_t i = 0; i < count; i++) {
        out[i] = sp_round(out[i] * inverse, 16);
    }
}

/* v + 2w (u x v) + 2u x (u x v), for the quaternion (w, u). */
static void turn(int32_t out[3], int32_t w, const int32_t u[3], const int32_t v[3]) {
    int32_t once[3];
    int32_t twice[3];
    sp_cross(once, u, v);
    sp_cross(twice, u, once);
    for (int i = 0; i < 3; i++) {
        out[i] = sp_saturate(v[i] + 2 * (sp_mul_q28(w, once[i]) + twice[i]));
    }
}

void sp_to_world(int32_t out[3], const int32_t q[4], const int32_t v[3]) {
    turn(out, q[0], q + 1, v);
}

void sp_to_sensor(int32_t out[3], const int32_t q[4], const int32_t v[3]) {
    turn(out, -q[0], q + 1, v);
}
