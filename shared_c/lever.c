/* Where the sensor sits on the shoe. As the heel starts to rise, its speed grows in step with the
 * rate of turn, and the slope is its distance from the ball of the foot. */
#include "stages.h"

#define FIT_MS 120
#define FIT_END_DEG 12 /* later, the lift of the heel adds to the height */
#define FIT_MIN_SPREAD (15 * SP_GYRO_PER_DPS)
#define LEVER_MAX SP_Q16(200) /* m */
#define LEVER_PRIOR_WEIGHT 2
#define LEVER_MEMORY 16
#define LEVER_SKIPS 3 /* stances passed over between fits, once the memory is full */

void sp_lever_init(sp_state *s) {
    s->lever.height = sp_ratio(s->method.lever_mm * SP_ONE_Q16, 1000);
    s->lever.weight = LEVER_PRIOR_WEIGHT;
}

static bool is_clean(const sp_state *s, int32_t first, int32_t last) {
    for (int32_t frame = first; frame <= last; frame++) {
        if (sp_flags(sp_frame_at(s, frame)) != 0U) {
            return false;
        }
    }
    return true;
}

/* A least-squares slope of velocity against rate as a length within the lever's limits; m, Q16. */
static int32_t length_of(const sp_state *s, int64_t joint, int64_t spread) {
    const int32_t slope = sp_ratio(joint, spread >> 8); /* Q8 */
    const int32_t length = sp_ratio(sp_product(slope, s->timing.velocity_unit), SP_RATE_UNIT * 16);
    return sp_clamp(length, 0, LEVER_MAX);
}

/* The sensor's height and its distance behind, from its level and upward speeds over at most 40
 * frames. False if the rate varies too little to show them. */
static bool fit_lever(const sp_state *s, const int32_t axis[3], sp_stance_motion *v,
                      sp_lever *fitted) {
    const int64_t count = v->last - v->first + 1;
    int32_t rolled[3];   /* below 2^22 */
    int64_t gained[3];   /* below 2^34 */
    int32_t pitched = 0; /* below 2^22 */
    int64_t risen = 0;   /* below 2^35 */
    int64_t spread = 0;
    int64_t level = 0;
    int64_t upward = 0;
    sp_clear(rolled, sizeof rolled);
    sp_clear(gained, sizeof gained);
    while (sp_stance_motion_next(s, v)) {
        const int16_t *gyro = sp_gyro(s, v->strapdown.frame);
        const int32_t pitch_rate = sp_round(sp_rate_about(gyro, axis), 3);
        int32_t rising = 0;
        for (int i = 0; i < 3; i++) {
            rolled[i] += v->rolled[i];
            gained[i] += v->gained[i];
            spread += sp_square(v->rolled[i]);
            level += sp_product(v->rolled[i], v->gained[i]);
            rising += sp_mul_q15(v->gained[i], 2 * sp_clamp(v->up[i], -SP_ONE_Q14, SP_ONE_Q14));
        }
        pitched += pitch_rate;
        risen += rising;
        upward += sp_product(pitch_rate, rising);
    }
    /* The moments about the means, multiplied by the count: below 2^44 and 2^58. */
    spread *= count;
    level *= count;
    for (int i = 0; i < 3; i++) {
        spread -= sp_product(rolled[i], rolled[i]);
        level -= rolled[i] * gained[i];
    }
    fitted->height = length_of(s, level, spread);
    fitted->behind = length_of(s, upward * count - pitched * risen, spread);
    return spread >= count * count * FIT_MIN_SPREAD * FIT_MIN_SPREAD;
}

void sp_learn_lever(sp_state *s, const sp_footfall *at) {
    sp_lever *lever = &s->lever;
    if (lever->skips > 0) {
        lever->skips--;
        return;
    }
    const int32_t heel_up = sp_pitch_crossing(s, at->axis, at->instant, at->end, FIT_END_DEG);
    if (s->method.lever_mm == 0 || heel_up == SP_NO_EVENT) {
        return;
    }
    sp_lever fitted;
    sp_stance_motion v;
    sp_stance_motion_start(&v, at->instant, s->tracker.gravity);
    v.last = at->instant + (heel_up >> 16) + 1;
    v.first =
        sp_max(v.last - sp_frames(s, FIT_MS), at->instant - sp_half_window(s, at, at->instant));
    if (is_clean(s, sp_min(v.first, at->instant), v.last) && fit_lever(s, at->axis, &v, &fitted)) {
        lever->weight = sp_min(lever->weight + 1, LEVER_MEMORY);
        lever->skips = lever->weight == LEVER_MEMORY ? LEVER_SKIPS : 0;
        lever->height += sp_ratio(fitted.height - lever->height, lever->weight);
        lever->behind += sp_ratio(fitted.behind - lever->behind, lever->weight);
    }
}
