/* The sensor's own velocity while the sole rests, and how far that rest can be trusted.
 *
 * A shoe rolls on the ground, so a sensor at height h moves at w x (h up) even at the
 * zero-velocity instant. lever.c finds h.
 */
#include "stages.h"

/* The sole rests for this share of the stance either side of the instant, up to a limit. */
#define WINDOW_PERCENT 15U
#define WINDOW_MAX_MS 50
/* The window reaches on for as long as the foot turns slowly, which averages out more vibration. */
#define WIDE_PERCENT 30U
#define WIDE_MAX_MS 80
#define WIDE_MOST_RATE (150 * SP_GYRO_PER_DPS)
/* How far a rest can be trusted. The sole's true point of contact is unknown by a few centimetres,
 * so errors grow with the rate; what the fit leaves over shows how much the sensor shakes. */
#define VELOCITY_SD SP_Q20(10) /* m/s */
#define PIVOT_SD SP_Q20(30)    /* m */
/* The velocity uncertainty that is added for each m/s^2 left over at the rest, in s. */
#define UNREST SP_Q20(5)
#define TILT_SD SP_Q20(10)          /* rad */
#define TILT_SD_PER_RATE SP_Q20(50) /* s */
/* The tilt uncertainty for each m/s^2 that the fit leaves over the window's length, in rad. */
#define TILT_SD_PER_RESIDUAL SP_Q20(250)
/* A line through fewer frames has no residual, and says nothing of the tilt. */
#define FEWEST_FIT_FRAMES 3
#define MOST_LEFT_OVER (32 * SP_ONE_Q16) /* m/s */

/* m. A sensor behind the ball of the foot also rises as the shoe rolls. Before the heel lifts, the
 * shoe rolls about a point this much further back than afterwards. */
#define ROCKER SP_Q16(50)
static int32_t percent_of(const sp_footfall *at, uint32_t percent) {
    return (int32_t)((uint32_t)(at->end - at->begin + 1) * percent / 100U);
}

int32_t sp_half_window(const sp_state *s, const sp_footfall *at, int32_t centre) {
    return sp_min(sp_min(percent_of(at, WINDOW_PERCENT), sp_frames(s, WINDOW_MAX_MS)),
                  sp_min(centre - at->begin, at->end - centre));
}

static bool turns_slowly(const sp_state *s, int32_t frame) {
    return sp_energy(sp_gyro(s, frame)) < WIDE_MOST_RATE * WIDE_MOST_RATE;
}

/* At most 26 frames either side of the instant. */
static void choose_window(const sp_state *s, sp_stance_motion *v, const sp_footfall *at) {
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

static void sum_left_over(const sp_state *s, left_over *sum, sp_stance_motion *v) {
    const int32_t speed_per_rate = sp_scale(s->lever.height, SP_RATE_UNIT, 12); /* Q16 in Q16 */
    sp_clear(sum, sizeof *sum);
    while (sp_stance_motion_next(s, v)) {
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
static int32_t rising_speed(const sp_state *s, const int32_t axis[3], const sp_stance_motion *v) {
    if (s->lever.behind <= ROCKER) {
        return 0;
    }
    int32_t sum = 0; /* below 2^25 */
    for (int32_t frame = v->first; frame <= v->last; frame++) {
        sum += sp_rate_about(sp_gyro(s, frame), axis);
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
    sp_stance_motion v;
    sp_stance_motion_start(&v, at->instant, gravity);
    choose_window(s, &v, at);
    sum_left_over(s, &sum, &v);

    /* Without a height, the sensor is taken to stand still at the instant, as in the papers. */
    const int32_t per_count = s->method.lever_mm == 0 ? 0 : sp_ratio(SP_ONE_Q28, sum.count);
    const int32_t rising = rising_speed(s, at->axis, &v);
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
