/* What recent strides say about the ground: its slope, and how the foot lies on it.
 *
 * Neither is assumed in a whole stride. They stand in only for what clipping or a gap has hidden.
 */
#include "stages.h"

#define FIRST_SLOPE_SD SP_Q20(20) /* 2 % */
#define SLOPE_CHANGE_SD SP_Q20(7) /* over a metre of travel */
#define RISE_SD SP_Q20(30)        /* m; of one footfall about the slope */
/* A rise this many standard deviations off is a stair or a new slope. Where a stride has lost
 * samples and is too long for stairs, it is taken for an error instead. */
#define STEP_SDS 3
#define LONGEST_STAIR_STRIDE SP_Q20(2000) /* m */
/* Clipping errs alike in every stride, so it must not teach a slope quickly. */
#define HIDDEN_RISE_DOUBT 2
#define FLAT_SD 91506 /* 5 degrees: of the foot's tilt at rest about its usual one; Q20 rad */
#define FLAT_CHANGE_SD 36602 /* 2 degrees: of the usual tilt, from stride to stride */

#define SQUARED(sd) ((int64_t)(sd) * (sd))

/* How much of a measurement to take, given the estimate's variance and its own; Q16. */
static int32_t gain_of(int64_t variance, int64_t measured) {
    const int32_t shift = sp_max(sp_bit_length((uint64_t)(variance + measured)) - 44, 0);
    return sp_ratio((variance >> shift) * SP_ONE_Q16, (variance + measured) >> shift);
}

void sp_ground_init(sp_ground *ground) {
    ground->slope = 0;
    ground->slope_variance = SQUARED(FIRST_SLOPE_SD);
}

static int64_t slope_variance_after(const sp_ground *ground, int32_t run) {
    return ground->slope_variance + (sp_product(SLOPE_CHANGE_SD * SLOPE_CHANGE_SD, run) >> 20);
}

/* What the slope's own variance amounts to in a rise; below 2^57. */
static int64_t rise_variance_of(int64_t slope_variance, int32_t run) {
    const int32_t sd = sp_scale(sp_root(slope_variance), run, 20);
    return sp_product(sd, sd);
}

int32_t sp_expected_rise(const sp_ground *ground, int32_t run, int64_t *variance) {
    *variance = rise_variance_of(slope_variance_after(ground, run), run) + SQUARED(RISE_SD);
    return sp_scale(ground->slope, run, 20);
}

bool sp_leaves_slope(const sp_ground *ground, const sp_rise *rise) {
    int64_t variance;
    const int32_t off = rise->height - sp_expected_rise(ground, rise->run, &variance);
    return (!rise->hidden || rise->run < LONGEST_STAIR_STRIDE) &&
           sp_product(off, off) > STEP_SDS * STEP_SDS * (variance + rise->variance);
}

void sp_learn_slope(sp_ground *ground, const sp_rise *rise) {
    const int32_t own = sp_ratio((int64_t)rise->height * SP_ONE_Q20, rise->run);
    const int32_t change = sp_clamp(own, -SP_ONE_Q20, SP_ONE_Q20) - ground->slope;
    if (sp_leaves_slope(ground, rise)) { /* it may be a single kerb, so the next stride is free */
        const int32_t sd = sp_min(sp_abs(change), SP_ONE_Q20);
        ground->slope += change;
        ground->slope_variance = sp_product(sd, sd);
        return;
    }
    const int64_t variance = slope_variance_after(ground, rise->run);
    const int64_t measured =
        rise->variance * (rise->hidden ? HIDDEN_RISE_DOUBT * HIDDEN_RISE_DOUBT : 1);
    const int32_t gain =
        gain_of(rise_variance_of(variance, rise->run), measured + SQUARED(RISE_SD));
    const int64_t narrowed = (variance * (SP_ONE_Q16 - gain)) >> 16;
    ground->slope += sp_scale(change, gain, 16);
    ground->slope_variance = narrowed < SQUARED(SP_ONE_Q20) ? narrowed : SQUARED(SP_ONE_Q20);
}

void sp_flat_restart(sp_ground *ground, const int32_t up[3], int32_t tilt_sd) {
    sp_copy(ground->flat_up, up);
    ground->flat_variance = sp_product(tilt_sd, tilt_sd) + SQUARED(FLAT_SD);
}

int64_t sp_flat_tilt_variance(const sp_ground *ground) {
    return ground->flat_variance + SQUARED(FLAT_SD);
}

void sp_learn_flat(sp_ground *ground, const int32_t up[3], int32_t tilt_sd) {
    const int64_t variance = ground->flat_variance + SQUARED(FLAT_CHANGE_SD);
    const int32_t gain = gain_of(variance, SQUARED(FLAT_SD) + sp_product(tilt_sd, tilt_sd));
    for (int i = 0; i < 3; i++) { /* half the difference stays within SP_LIMIT */
        ground->flat_up[i] += 2 * sp_scale(up[i] - ground->flat_up[i], gain, 17);
    }
    ground->flat_variance = (variance * (SP_ONE_Q16 - gain)) >> 16;
}
