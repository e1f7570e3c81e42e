/* A Kalman filter for the errors that direct integration has made by the end of one stride.
 *
 * Each source of error is given as its effect: what one standard deviation of it would change at
 * the stride's end. Observations of single components then narrow all of them together.
 *
 * Effects are limited to 2^25, so each of the at most 100 that are added to or taken from a
 * covariance changes it by no more than 2^50.
 */
#include "stages.h"

#define MOST_EFFECT (INT32_C(1) << 25)    /* 32, in Q20 */
#define LEAST_VARIANCE (INT64_C(1) << 20) /* 0.001 squared, in Q40 */

static int32_t limited(int32_t effect) {
    return sp_clamp(effect, -MOST_EFFECT, MOST_EFFECT);
}

static int place_of(int row, int column) {
    return row >= column ? row * (row + 1) / 2 + column : column * (column + 1) / 2 + row;
}

int64_t sp_covariance(const sp_error_filter *f, int row, int column) {
    const int64_t value = f->covariance[place_of(row, column)];
    return row == column && value < 0 ? 0 : value; /* rounding can leave a variance below zero */
}

void sp_clear_errors(int32_t values[SP_ERRORS]) {
    for (int i = 0; i < SP_ERRORS; i++) {
        ((volatile int32_t *)values)[i] = 0;
    }
}

void sp_filter_start(sp_error_filter *f) {
    /* A word at a time, unlike sp_clear. Without volatile, a compiler may call memset. */
    for (int i = 0; i < SP_COVARIANCES; i++) {
        ((volatile int64_t *)f->covariance)[i] = 0;
    }
    sp_clear_errors(f->error);
    f->unknown_count = 0;
}

/* Adds (1) or takes (-1) the product of a limited effect with itself. Most effects are sparse. */
static void change_covariance(sp_error_filter *f, const int32_t effect[SP_ERRORS], int32_t sign) {
    uint8_t nonzero[SP_ERRORS]; /* the rows so far that are not zero */
    int count = 0;
    for (uint8_t row = 0; row < SP_ERRORS; row++) {
        if (effect[row] != 0) {
            const int32_t factor = sign * effect[row];
            int64_t *covariance = &f->covariance[place_of(row, 0)];
            nonzero[count++] = row;
            for (const uint8_t *column = nonzero; column < nonzero + count; column++) {
                covariance[*column] += sp_product(factor, effect[*column]);
            }
        }
    }
}

void sp_filter_add_noise(sp_error_filter *f, int32_t effect[SP_ERRORS]) {
    for (int i = 0; i < SP_ERRORS; i++) {
        effect[i] = limited(effect[i]);
    }
    change_covariance(f, effect, 1);
}

/* values += effect * size */
static void move_by(int32_t values[SP_ERRORS], const int32_t effect[SP_ERRORS], int32_t size) {
    for (int i = 0; size != 0 && i < SP_ERRORS; i++) {
        if (effect[i] != 0) {
            values[i] = limited(values[i] + sp_scale(effect[i], size, 20));
        }
    }
}

void sp_filter_add_unknown(sp_error_filter *f, int32_t effect[SP_ERRORS], int32_t angle_sd) {
    sp_unknown *unknown = &f->unknowns[f->unknown_count++];
    sp_filter_add_noise(f, effect);
    move_by(f->error, effect, -unknown->assumed);
    for (int i = 0; i < SP_ERRORS; i++) {
        unknown->shared[i] = effect[i];
    }
    unknown->size = 0;
    unknown->angle_sd = angle_sd;
}

int32_t sp_filter_observe(sp_error_filter *f, int component, int32_t value, int64_t variance) {
    /* The spread of the observation is root * 2^exponent, with the root in 2^15..2^16. Rounding
     * the root up keeps the covariance from shrinking by more than it should. */
    const int64_t sum = sp_covariance(f, component, component) + variance;
    const uint64_t total = (uint64_t)(sum > LEAST_VARIANCE ? sum : LEAST_VARIANCE);
    const int32_t exponent = (sp_bit_length(total) - 31) >> 1; /* -5..15 */
    const uint64_t square = exponent >= 0 ? total >> (2 * exponent) : total << (-2 * exponent);
    const int32_t inverse = (int32_t)((1U << 31) / ((uint32_t)sp_sqrt((uint32_t)square) + 1U));

    const int32_t innovation = sp_scale(value - f->error[component], inverse, 11 + exponent);
    int32_t pull[SP_ERRORS]; /* the covariance with the observation, over its spread */
    for (int i = 0; i < SP_ERRORS; i++) {
        const int32_t shifted = sp_saturate(sp_covariance(f, i, component) >> (14 + exponent));
        pull[i] = limited(sp_scale(shifted, inverse, 17));
    }
    move_by(f->error, pull, innovation);
    change_covariance(f, pull, -1);
    for (int32_t i = 0; i < f->unknown_count; i++) {
        sp_unknown *unknown = &f->unknowns[i];
        const int32_t size_pull = sp_scale(unknown->shared[component], inverse, 11 + exponent);
        unknown->size = limited(unknown->size + sp_scale(size_pull, innovation, 20));
        move_by(unknown->shared, pull, -size_pull);
    }
    return innovation;
}

int32_t sp_variance_along(const sp_error_filter *f, const int32_t travel[3]) {
    int32_t direction[2];
    int32_t sum = 0;
    sp_unit_q14(direction, travel, 2);
    for (int row = 0; row < 2; row++) {
        for (int column = 0; column < 2; column++) {
            const int64_t covariance = sp_covariance(f, SP_POSITION + row, SP_POSITION + column);
            sum += sp_mul_q28(sp_saturate(covariance >> 20), direction[row] * direction[column]);
        }
    }
    return sp_clamp(sum, 0, SP_LIMIT);
}
