/* The sensor's own velocity while the sole rests, and how far that rest can be trusted.
 *
 * A shoe rolls on the ground, so a sensor at height h moves at w x (h up) even at the
 * zero-velocity instant. As the heel starts to rise, the same relation gives h.
 */
#include "stages.h"

#define WINDOW_PERCENT 15U /* of the stance, either side of the instant */
#define WINDOW_MAX_MS 50
/* The window reaches on for as long as the foot turns slowly, which averages out more vibration. */
#define WIDE_PERCENT 30U
#define WIDE_MAX_MS 80
#define WIDE_MOST_RATE (150 * SP_GYRO_PER_DPS)
/* How far a rest can be trusted. The sole's true point of contact is unknown by a few centimetres,
 * so errors grow with the rate; what the fit leaves over shows how much the sensor shakes. */
#define VELOCITY_SD SP_Q20(10) /* m/s */
#define PIVOT_SD SP_Q20(30)    /* m */
#define UNREST                                                                                     \
    SP_Q20(5) /* s; a foot that still accelerates is as far from rest as it gets in this */
#define TILT_SD SP_Q20(10)          /* rad */
#define TILT_SD_PER_RATE SP_Q20(50) /* s */
#define TILT_SD_PER_RESIDUAL                                                                       \
    SP_Q20(250) /* rad for each m/s^2 of residual over the window's length */
#define FEWEST_FIT_FRAMES                                                                          \
    3 /* a line through fewer has no residual, and says nothing of the tilt                        \
       */
#define MOST_LEFT_OVER (32 * SP_ONE_Q16) /* m/s */

#define FIT_MS 120
#define FIT_END_DEG 12 /* later, the lift of the heel adds to the height */
#define FIT_MIN_SPREAD (15 * SP_GYRO_PER_DPS)
#define LEVER_MAX SP_Q16(200) /* m */
/* m. A sensor behind the ball of the foot also rises as the shoe rolls. Before the heel lifts, the
 * shoe rolls about a point this much further back than afterwards. */
#define ROCKER SP_Q16(50)
#define LEVER_PRIOR_WEIGHT 2
#define LEVER_MEMORY 16
#define LEVER_SKIPS 3 /* stances passed over between fits, once the memory is full */
/* From Q16 m/s^2 to a frame's worth of sp_strapdown.velocity in Q3: 2 * 1024 / g * 2^-13, Q30. */
#define VELOCITY_STEP_PER_GRAVITY 27372799

/* Integrates outwards from an instant, in the sensor's frame there: first back, then forwards. */
typedef struct {
    sp_strapdown strapdown;
    int32_t instant, first, last;
    int32_t up[3];      /* Q14 */
    int32_t gravity[3]; /* a frame's worth of sp_strapdown.velocity, Q3: below 2^16 */
    int32_t direction;  /* 0 before the first frame */
    /* Of the frame that it has reached. */
    int32_t after;     /* frames after the instant: within 800 */
    int32_t rolled[3]; /* w x up, in 1/8 deg/s: below 2^16 */
    int32_t gained[3]; /* velocity since the instant, as sp_strapdown.velocity: below 2^28 */
} survey;

void sp_lever_init(sp_state *s) {
    s->lever.height = sp_ratio(s->method.lever_mm * SP_ONE_Q16, 1000);
    s->lever.weight = LEVER_PRIOR_WEIGHT;
}

static int32_t percent_of(const sp_footfall *at, uint32_t percent) {
    return (int32_t)((uint32_t)(at->end - at->begin + 1) * percent / 100U);
}

int32_t sp_half_window(const sp_state *s, const sp_footfall *at, int32_t centre) {
    return sp_min(sp_min(percent_of(at, WINDOW_PERCENT), sp_frames(s, WINDOW_MAX_MS)),
                  sp_min(centre - at->begin, at->end - centre));
}

static void start_survey(survey *v, int32_t instant, const int32_t gravity[3]) {
    v->instant = instant;
    v->direction = 0;
    sp_unit_q14(v->up, gravity, 3);
    for (int i = 0; i < 3; i++) {
        v->gravity[i] = sp_scale(gravity[i], VELOCITY_STEP_PER_GRAVITY, 30);
    }
}

static void describe_frame(const sp_state *s, survey *v) {
    const int16_t *gyro = sp_gyro(s, v->strapdown.frame);
    const int32_t x = gyro[0] - s->bias.whole[0];
    const int32_t y = gyro[1] - s->bias.whole[1];
    const int32_t z = gyro[2] - s->bias.whole[2];
    v->rolled[0] = sp_round(y * v->up[2] - z * v->up[1], 14);
    v->rolled[1] = sp_round(z * v->up[0] - x * v->up[2], 14);
    v->rolled[2] = sp_round(x * v->up[1] - y * v->up[0], 14);
    v->after = v->strapdown.frame - v->instant;
    for (int i = 0; i < 3; i++) {
        v->gained[i] = v->direction * v->strapdown.velocity[i] - ((v->gravity[i] * v->after) >> 3);
    }
}

/* Moves to another of the frames from `first` to `last`. False when all have been seen. */
static bool next_frame(const sp_state *s, survey *v) {
    static const int32_t unturned[4] = {SP_ONE_Q28, 0, 0, 0};
    sp_strapdown *d = &v->strapdown;
    if (v->direction == 0) {
        v->direction = -1;
        sp_strapdown_start(s, d, unturned, v->instant);
    }
    if (v->direction < 0 && d->frame <= v->first) {
        v->direction = 1;
        sp_strapdown_start(s, d, unturned, v->instant);
    } else if (v->direction > 0 && d->frame == v->last) {
        return false;
    } else {
        sp_strapdown_step(s, d, v->direction, sp_gyro(s, d->frame + v->direction));
    }
    while (d->frame < v->first) {
        sp_strapdown_step(s, d, 1, sp_gyro(s, d->frame + 1));
    }
    describe_frame(s, v);
    return true;
}

static bool turns_slowly(const sp_state *s, int32_t frame) {
    return sp_energy(sp_gyro(s, frame)) < WIDE_MOST_RATE * WIDE_MOST_RATE;
}

/* At most 26 frames either side of the instant. */
static void choose_window(const sp_state *s, survey *v, const sp_footfall *at) {
    const int32_t half = sp_half_window(s, at, at->instant);
    const int32_t wide = sp_min(percent_of(at, WIDE_PERCENT), sp_frames(s, WIDE_MAX_MS));
    v->first = at->instant - half;
    v->last = at->instant + half;
    while (v->first > sp_max(at->begin, at->instant - wide) && turns_slowly(s, v->first - 1)) {
        v->first--;
    }
    while (v->last < sp_min(at->end, at->instant + wide) && turns_slowly(s, v->last + 1)) {
        v->last++;
    }
}

/* Sums over the window, of the velocity that rolling leaves over; m/s, Q16. */
typedef struct {
    int32_t count;
    int32_t plain[3];     /* below 2^27 */
    int32_t timed[3];     /* each times its frames after the instant: below 2^31 */
    int64_t squares;      /* below 2^50 */
    uint64_t rate_energy; /* of the gyro */
} left_over;

static void sum_left_over(const sp_state *s, left_over *sum, survey *v) {
    const int32_t speed_per_rate = sp_scale(s->lever.height, SP_RATE_UNIT, 12); /* Q16 in Q16 */
    sp_clear(sum, sizeof *sum);
    while (next_frame(s, v)) {
        sum->count++;
        sum->rate_energy += sp_energy(sp_gyro(s, v->strapdown.frame));
        for (int i = 0; i < 3; i++) {
            /* 58 g for 90 ms is 52 m/s, which is below 2^30 in Q24. */
            const int32_t gained = sp_mul_wide(s->timing.velocity_unit, v->gained[i]) >> 8;
            const int32_t rolling = sp_mul_wide(speed_per_rate, v->rolled[i]);
            const int32_t value = sp_clamp(gained - rolling, -MOST_LEFT_OVER, MOST_LEFT_OVER);
            sum->plain[i] += value;
            sum->timed[i] += value * v->after;
            sum->squares += sp_product(value, value);
        }
    }
}

/* Fits a line. Sets its slope, and returns what it leaves over the window's length; m/s^2, Q16. */
static int32_t fit_line(const sp_state *s, int32_t slope[3], const left_over *sum,
                        int32_t twice_centre) {
    const int32_t count = sum->count;
    int64_t residual = sum->squares * count; /* the count squared times the mean square */
    for (int i = 0; i < 3; i++) {
        const int64_t twice_moment =
            2 * (int64_t)sum->timed[i] - sp_product(twice_centre, sum->plain[i]);
        /* The squared times about the centre sum to n (n^2 - 1) / 12. */
        const int32_t per_frame = sp_ratio(twice_moment * 6 * 256, count * (count * count - 1));
        slope[i] = sp_scale(per_frame, s->timing.degree, 14); /* the rate is that in Q6 */
        residual -= sp_product(sum->plain[i], sum->plain[i]);
        residual -= ((twice_moment * per_frame) >> 9) * count;
    }
    return sp_ratio(sp_product(sp_root(residual), s->timing.degree), 64 * count * count);
}

/* How fast the sensor rises in the window; m/s, Q16. */
static int32_t rising_speed(const sp_state *s, const survey *v) {
    if (s->lever.behind <= ROCKER) {
        return 0;
    }
    int32_t sum = 0; /* below 2^25 */
    for (int32_t frame = v->first; frame <= v->last; frame++) {
        sum += sp_rate_about(sp_gyro(s, frame), s->alignment.axis);
    }
    const int32_t rate = sp_scale(sp_max(sum, 0), SP_RATE_UNIT, 15); /* times the frames; Q16 */
    return sp_ratio(sp_product(rate, s->lever.behind - ROCKER) >> 16, v->last - v->first + 1);
}

/* The root of the sum of squares. */
static int32_t combined(int32_t a, int32_t b, int32_t c) {
    return sp_root(sp_product(a, a) + sp_product(b, b) + sp_product(c, c));
}

void sp_fit_rest(const sp_state *s, sp_rest_fit *fit, const sp_footfall *at,
                 const int32_t gravity[3]) {
    left_over sum;
    survey v;
    start_survey(&v, at->instant, gravity);
    choose_window(s, &v, at);
    sum_left_over(s, &sum, &v);

    /* Without a height, the sensor is taken to stand still at the instant, as in the papers. */
    const int32_t per_count = s->method.lever_mm == 0 ? 0 : sp_ratio(SP_ONE_Q28, sum.count);
    const int32_t rising = rising_speed(s, &v);
    for (int i = 0; i < 3; i++) {
        fit->velocity[i] = sp_scale(rising, v.up[i], 14) - sp_mul_q28(sum.plain[i], per_count);
    }
    const int32_t mean_energy = sp_ratio((int64_t)(sum.rate_energy >> 4), sum.count);
    const int32_t rate = sp_scale(sp_root((int64_t)mean_energy << 8), SP_RATE_UNIT, 10); /* Q20 */
    sp_set(fit->acceleration, 0, 0, 0);
    fit->tilt_sd = SP_ONE_Q20;
    if (sum.count >= FEWEST_FIT_FRAMES) {
        const int32_t residual =
            fit_line(s, fit->acceleration, &sum, v.first + v.last - 2 * at->instant);
        fit->tilt_sd = combined(TILT_SD, sp_scale(rate, TILT_SD_PER_RATE, 20),
                                sp_scale(residual, TILT_SD_PER_RESIDUAL, 16));
    }
    const int32_t *unrest = fit->acceleration;
    fit->velocity_sd = combined(VELOCITY_SD, sp_scale(rate, PIVOT_SD, 20),
                                sp_scale(combined(unrest[0], unrest[1], unrest[2]), UNREST, 16));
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
static bool fit_lever(const sp_state *s, survey *v, sp_lever *fitted) {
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
    while (next_frame(s, v)) {
        const int16_t *gyro = sp_gyro(s, v->strapdown.frame);
        const int32_t pitch_rate = sp_round(sp_rate_about(gyro, s->alignment.axis), 3);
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
    const int32_t heel_up = sp_pitch_crossing(s, at->instant, at->end, FIT_END_DEG);
    if (s->method.lever_mm == 0 || heel_up == SP_NO_EVENT) {
        return;
    }
    sp_lever fitted;
    survey v;
    start_survey(&v, at->instant, s->tracker.gravity);
    v.last = at->instant + (heel_up >> 16) + 1;
    v.first =
        sp_max(v.last - sp_frames(s, FIT_MS), at->instant - sp_half_window(s, at, at->instant));
    if (is_clean(s, sp_min(v.first, at->instant), v.last) && fit_lever(s, &v, &fitted)) {
        lever->weight = sp_min(lever->weight + 1, LEVER_MEMORY);
        lever->skips = lever->weight == LEVER_MEMORY ? LEVER_SKIPS : 0;
        lever->height += sp_ratio(fitted.height - lever->height, lever->weight);
        lever->behind += sp_ratio(fitted.behind - lever->behind, lever->weight);
    }
}
