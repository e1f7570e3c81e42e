/* How well the movement between two footfalls closes, which is the evidence that it is a stride.
 *
 * A stride goes from rest to rest. A pedal or a shaking hand also repeats, but it never rests, and
 * a foot that pauses in mid-swing is still travelling. So two things count against a movement: the
 * motion that is left at its ends, and the drift of its integrated velocity. Each is taken as a
 * share of the movement's own size, and together they make one number, the misfit.
 */
#include "stages.h"

/* With sp_stream.lag of at most 92 frames, and a batch, this much of the ring is still there. */
#define HISTORY_FRAMES 912
/* A movement cannot be integrated if it lost over this many thirds of its frames. */
#define DAMAGING_THIRDS 2
/* A movement counts as at least this large, since the sensors' noise would outweigh a smaller. */
#define LEAST_RATE (30 * SP_GYRO_PER_DPS * 256)
#define LEAST_ACC SP_Q16(500) /* m/s^2 */
/* The drift that a stride may have, over its root mean square acceleration times its duration. */
#define ALLOWED_DRIFT SP_Q16(400)
/* The share of its motion that a stride may have left at its ends. The stances of walkers and
 * joggers keep up to 0.3, and the calmest moments of a smoothly shaken sensor 0.4 or more. */
#define ALLOWED_UNREST SP_Q16(333)
/* A fast foot that lands hard has little time to come to rest, and a sprinter's keeps up to 0.9.
 * The allowance grows with the speed times the crest factor of acceleration, from this many m/s
 * on, up to all of the motion. A hand or a pedal is neither fast nor hits anything. Where clipping
 * hides the peak, the crest factor is taken to be at least this number too. */
#define VIGOROUS_SPEED 3
#define MOST_SHARE                                                                                 \
    (16 * SP_ONE_Q16) /* larger shares count as this, to keep their squares small                  \
                       */

/* A movement's frames, after its first. */
typedef struct {
    uint32_t flags;
    int32_t lost;
    int32_t peak;          /* the greatest |acc|, in 1/128 g */
    uint64_t peak_squares; /* (1/128 g)^2: below 2^36 */
} tally;

static void count_frames(const sp_state *s, tally *out, int32_t start, int32_t end) {
    uint64_t peak_squares = 0;
    uint32_t greatest = 0;
    sp_clear(out, sizeof *out);
    for (int32_t number = start + 1; number <= end; number++) {
        const sp_frame *frame = sp_frame_at(s, number);
        const uint32_t flags = sp_flags(frame);
        peak_squares += sp_square(sp_peak_acc(frame));
        greatest = frame->peak_flags > greatest ? frame->peak_flags : greatest;
        if (flags != 0U) {
            out->flags |= flags;
            out->lost += (flags & SP_FLAG_GAP) != 0U;
        }
    }
    out->peak = (int32_t)(greatest >> 3);
    out->peak_squares = peak_squares;
}

/* The root mean square of acceleration without gravity; m/s^2, Q16. */
static int32_t rms_acc_of(const sp_path *path, const tally *counted, int32_t frames) {
    const int32_t gravity = sp_ratio((int64_t)path->gravity << 9, SP_GRAVITY); /* 1/512 g */
    const int32_t mean_square = sp_ratio((int64_t)counted->peak_squares << 2, frames) * 4;
    const int32_t moving = mean_square - (int32_t)sp_square(sp_min(gravity, INT16_MAX));
    return sp_scale(sp_sqrt((uint32_t)sp_max(moving, 0)), SP_GRAVITY, 9);
}

/* The root mean square of acceleration with gravity, in 1/2048 g, and at least 1. */
static int32_t rms_with_gravity(const tally *counted, int32_t frames) {
    return sp_max(1, sp_root((int64_t)((counted->peak_squares << 8) / (uint32_t)frames)));
}

/* The root mean square rate of every so many frames; 1/8 deg/s, Q8: below 2^24. */
static int32_t rms_rate(const sp_state *s, int32_t first, int32_t last, int32_t step) {
    uint64_t sum = sp_energy(sp_gyro(s, first));
    uint32_t count = 1;
    for (int32_t frame = first + step; frame <= last; frame += step) {
        sum += sp_energy(sp_gyro(s, frame));
        count++;
    }
    return sp_root((int64_t)((sum << 16) / count));
}

/* The sum of the squares of two shares; Q32: at most 2^41. */
static int64_t squared_shares(int32_t part, int32_t whole, int32_t other, int32_t other_whole) {
    const int32_t a = sp_min(sp_ratio((int64_t)part << 16, whole), MOST_SHARE);
    const int32_t b = sp_min(sp_ratio((int64_t)other << 16, other_whole), MOST_SHARE);
    return sp_product(a, a) + sp_product(b, b);
}

void sp_measure_rest(const sp_state *s, sp_footfall *at) {
    const int32_t half = sp_half_window(s, at, at->middle);
    sp_mean_acc(s, at->rest_acc, at->middle - half, at->middle + half);
    at->rest_rate = rms_rate(s, at->middle - half, at->middle + half, 1);
}

int32_t sp_misfit(const sp_movement *m, const sp_allowance *allowed) {
    return sp_root(squared_shares(m->unrest, allowed->unrest, m->path.drift, allowed->drift));
}

/* The start's acceleration is judged by its size alone. Its direction is known only from the
 * movement before, whose faults must not count against this one. */
static void weigh(const sp_state *s, sp_movement *m, const sp_footfall *start,
                  const sp_footfall *end, const tally *counted) {
    const int32_t duration = sp_seconds(s, m->rhythm.frames);
    const int32_t rate = m->rhythm.rate;
    const int32_t acc = sp_max(rms_acc_of(&m->path, counted, m->rhythm.frames), LEAST_ACC);
    int64_t squares = squared_shares(end->rest_rate, rate, m->path.rest_acc, acc);
    if (!start->quiet) {
        const int32_t start_acc = sp_abs(sp_norm(start->rest_acc) - SP_GRAVITY);
        squares += squared_shares(start->rest_rate, rate, start_acc, acc);
    }
    m->unrest = sp_root(squares / 2);

    const int32_t speed = sp_ratio((int64_t)m->path.least_length << 16, duration);
    const int32_t peak = sp_scale(sp_max(counted->peak - SP_PEAK_PER_G, 0), SP_GRAVITY, 7);
    const int32_t shown = sp_ratio(sp_product(speed, peak), VIGOROUS_SPEED * acc);
    const bool clipped = (counted->flags & SP_FLAG_ACC_CLIPPED) != 0U;
    const int32_t vigour = sp_max(shown, clipped ? speed : 0);
    m->allowed.unrest = sp_clamp(sp_scale(vigour, ALLOWED_UNREST, 16), ALLOWED_UNREST, SP_ONE_Q16);
    m->allowed.drift = sp_scale(sp_scale(acc, ALLOWED_DRIFT, 16), duration, 16);
    m->misfit = sp_misfit(m, &m->allowed);
}

int32_t sp_last_in_reach(const sp_footfall *start) {
    return start->instant + HISTORY_FRAMES;
}

void sp_follow(sp_state *s, sp_movement *m, const sp_footfall *start, const sp_footfall *end) {
    const int32_t frames = end->instant - start->instant;
    tally counted;
    sp_clear(m, sizeof *m);
    m->rhythm.frames = frames;
    m->misfit = SP_LIMIT;
    if (frames < sp_frames(s, SP_SHORTEST_STRIDE_MS)) {
        m->kind = SP_TOO_BRIEF;
        return;
    }
    if (frames > sp_frames(s, SP_LONGEST_STRIDE_MS) || end->settled > sp_last_in_reach(start)) {
        m->kind = SP_TOO_LONG;
        return;
    }
    count_frames(s, &counted, start->instant, end->instant);
    m->flags = counted.flags;
    if (3 * counted.lost > DAMAGING_THIRDS * frames) {
        m->kind = SP_TOO_GAPPY;
        return;
    }
    m->kind = SP_INTEGRATED;
    m->rhythm.rate = sp_max(rms_rate(s, start->instant, end->instant, s->motion.half), LEAST_RATE);
    sp_track(s, &m->path, start, end, counted.lost > 0 ? rms_with_gravity(&counted, frames) : 0);
    weigh(s, m, start, end, &counted);
}
