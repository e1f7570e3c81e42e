/* The zero-velocity interval of a stance, and the instant in it (Utzeri 2023, 3.3.1 and 3.3.2). */
#include "stages.h"

#define HALF_WINDOW_MS 10
#define SHORTEST_INTERVAL_MS 20
#define WALK_WINDOW_PERCENT 30U
#define RUN_WINDOW_PERCENT 25U

static uint64_t energy_sum(const sp_state *s, int32_t first, int32_t last) {
    uint64_t sum = 0;
    for (int32_t frame = first; frame <= last; frame++) {
        sum += sp_energy(sp_gyro(s, frame));
    }
    return sum;
}

/* The longest stretch of low energy. A stance without one gets its middle. */
static void angular_rate_energy(const sp_state *s, const sp_footfall *f, int32_t interval[2]) {
    const int32_t half = sp_frames(s, HALF_WINDOW_MS);
    const uint32_t threshold = (uint32_t)(s->method.are_threshold * 64 * (2 * half + 1));
    int32_t longest = sp_frames(s, SHORTEST_INTERVAL_MS) - 1;
    int32_t length = 0;
    interval[0] = f->begin + (f->end - f->begin) / 2;
    interval[1] = interval[0];
    for (int32_t frame = f->begin; frame <= f->end; frame++) {
        length = energy_sum(s, frame - half, frame + half) < threshold ? length + 1 : 0;
        if (length > longest) {
            longest = length;
            interval[0] = frame - length + 1;
            interval[1] = frame;
        }
    }
}

/* The window of least energy in the middle 80 % of the stance. */
static void parametric(const sp_state *s, const sp_footfall *f, int32_t interval[2]) {
    const uint32_t length = (uint32_t)(f->end - f->begin + 1);
    const uint32_t percent = f->running ? RUN_WINDOW_PERCENT : WALK_WINDOW_PERCENT;
    const int32_t window = sp_max(1, (int32_t)(length * percent / 100U));
    const int32_t edge = (int32_t)(length / 10U);
    int32_t best = f->begin + edge;
    int64_t above_best = 0;
    for (int32_t first = best + 1; first + window - 1 <= f->end - edge; first++) {
        above_best += sp_energy(sp_gyro(s, first + window - 1));
        above_best -= sp_energy(sp_gyro(s, first - 1));
        if (above_best < 0) {
            above_best = 0;
            best = first;
        }
    }
    interval[0] = best;
    interval[1] = best + window - 1;
}

/* |rate| in 1/8 deg/s, Q8: below 2^24. A resting foot's neighbouring frames differ very little. */
static int32_t rate_norm(const sp_state *s, int32_t frame) {
    return (int32_t)sp_sqrt_wide((uint64_t)sp_energy(sp_gyro(s, frame)) << 16);
}

static int32_t least_rate(const sp_state *s, const int32_t interval[2]) {
    const int32_t half = sp_frames(s, HALF_WINDOW_MS);
    int32_t best = interval[0];
    int32_t above_best = 0;
    for (int32_t frame = best + 1; frame <= interval[1]; frame++) {
        above_best += rate_norm(s, frame + half) - rate_norm(s, frame - half - 1);
        if (above_best < 0) {
            above_best = 0;
            best = frame;
        }
    }
    return best;
}

static int32_t middle_of(const int32_t interval[2]) {
    return interval[0] + (interval[1] - interval[0]) / 2;
}

/* Every method shares the place at which rest is judged, and the instants of a stand, on which the
 * papers are silent. So they find the same strides as far as their lengths allow. */
void sp_find_instant(const sp_state *s, sp_footfall *f) {
    const bool in_gait = !f->quiet || (f->arrives && f->leaves);
    int32_t interval[2];
    parametric(s, f, interval);
    f->middle = middle_of(interval);
    if (in_gait && s->method.detector == SP_DETECTOR_ARE) {
        angular_rate_energy(s, f, interval);
    }
    const bool seeks_least = in_gait && s->method.instant == SP_INSTANT_MIN_RATE;
    f->instant = seeks_least ? least_rate(s, interval) : middle_of(interval);
    if (s->method.init == SP_INIT_VALENTI) {
        sp_mean_acc(s, f->mean_acc, interval[0], interval[1]);
    }
}
