/* Direct and reverse integration (Zok et al. 2004, as in Utzeri 2023, 2.1.3), without a reverse
 * pass.
 *
 * The reverse velocity differs from the direct one by a constant, the drift. Blending them with a
 * weight w(t) therefore takes drift * w(t) from the direct velocity, and drift * W(t) from the
 * position, where W is the integral of w.
 */
#include "stages.h"

#define S_CURVE_END 5157032 /* atan(5) in degrees, Q16 */
#define JERK_BITS 15        /* that are kept of a stride's total squared jerk */

/* Equations 2.6 and 2.7 with arctan and a beta of 0.1; Q16. */
static int32_t s_curve(int32_t frames, int32_t stride_frames) {
    const int32_t angle = sp_atan2(5 * (2 * frames - stride_frames), stride_frames);
    return sp_ratio((int64_t)(angle + S_CURVE_END) * SP_ONE_Q16, 2 * S_CURVE_END);
}

/* Fills in each checkpoint's height along `up`, after the blend; m, Q16. */
static void blend_heights(const sp_state *s, int32_t heights[SP_CHECKPOINTS], const int32_t up[3]) {
    const sp_integration *pass = &s->integration;
    const sp_closure *c = &s->closure;
    const bool upright = up[0] == 0 && up[1] == 0;
    const int32_t start_climb = sp_along(c->start_velocity, up);
    const int32_t drift_climb = sp_along(c->drift, up);
    const int32_t half_gravity = sp_mul_q28(c->gravity, up[2]) / 2;

    /* An impact or a gap adds its error all at once, so its weight is the share of the squared
     * jerk. */
    const uint64_t total_squared_jerk = pass->checkpoints[pass->checkpoint_count - 1].squared_jerk;
    const int32_t shift = sp_max(sp_bit_length(total_squared_jerk) - JERK_BITS, 0);
    const uint32_t per_squared_jerk = (1U << 31) / ((uint32_t)(total_squared_jerk >> shift) + 1U);

    int32_t frames = 0;
    int32_t weight = 0;   /* w, Q16 */
    int32_t weighted = 0; /* W, in Q16 frames: below 2^27 */
    for (int32_t i = 0; i < pass->checkpoint_count; i++) {
        const sp_checkpoint *at = &pass->checkpoints[i];
        const int32_t next =
            s->method.drift == SP_DRIFT_DRI
                ? s_curve(at->point.frames, pass->frames)
                : (int32_t)(((uint32_t)(at->squared_jerk >> shift) * per_squared_jerk) >> 15);
        weighted += (weight + next) * (at->point.frames - frames) / 2;
        frames = at->point.frames;
        weight = next;

        /* Times are below 3.3 s, so that sp_mul_wide's results are below 2^30. */
        const int32_t time = sp_round(frames * s->timing.period, 12);
        const int32_t climb = start_climb - sp_mul_wide(half_gravity, time);
        const int32_t coasted = sp_mul_wide(sp_clamp(climb, -SP_LIMIT / 2, SP_LIMIT / 2), time);
        const int32_t drifted = sp_mul_wide(drift_climb, sp_mul_q28(weighted, s->timing.period));
        const int32_t direct = upright ? at->point.position[2] : sp_along(at->point.position, up);
        heights[i] = sp_position_of(s, direct) + coasted - drifted;
    }
}

void sp_blend_displacement(const sp_state *s, int32_t out[3]) {
    /* The S-curve is symmetric, so W ends at half the stride. */
    const int32_t duration = sp_seconds(s, s->integration.frames);
    sp_add_scaled(out, s->closure.reached, s->closure.drift, -duration / 2);
}

int32_t sp_clearance(const sp_state *s, const int32_t up[3], int32_t rise) {
    const sp_integration *pass = &s->integration;
    int32_t heights[SP_CHECKPOINTS];
    heights[0] = 0;
    blend_heights(s, heights, up);

    /* What the blend leaves of the true rise comes from the tilt, and grows as time squared. */
    const int32_t blended = heights[sp_max(pass->checkpoint_count - 1, 0)];
    const int32_t left_over = sp_saturate((int64_t)rise - blended);
    const uint32_t per_square = (1U << 31) / sp_square(pass->frames);
    int32_t highest = 0;
    for (int32_t i = 0; i < pass->checkpoint_count; i++) {
        const uint32_t growth = (sp_square(pass->checkpoints[i].point.frames) * per_square) >> 16;
        highest = sp_max(highest, heights[i] + sp_mul_q15(left_over, (int32_t)growth));
    }
    return sp_saturate(highest);
}
