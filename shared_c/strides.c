/* From footfalls to strides: which movements count, and how far to trust them. */
#include "stages.h"

#define SHORTEST_MS 350
#define LONGEST_MS 3200
/* With sp_stream.lag of at most 92 frames, this much of the ring is still there. */
#define HISTORY_FRAMES 912
#define DAMAGED_GAP_MS 120
#define DAMAGED_THIRDS 2              /* or more than this many thirds of the frames are lost */
#define SHORTEST_DISTANCE SP_Q16(200) /* m; a tapping foot moves its sensor less */
/* Within a bout, a step round a sharp turn counts if it turns the foot this far; in a walk, also if
 * it is this long. */
#define TURNING_STEP_LENGTH SP_Q16(100) /* m */
#define TURNING_STEP_SWIVEL 58100066    /* 25 degrees, as sp_path.swivel */
/* A slow swing can pause as a running stance does. The foot is then still travelling, at over this
 * speed and half its mean speed so far; or all of that where the stride began without a quiet rest.
 */
#define MID_SWING_SPEED SP_Q16(500)  /* m/s */
#define SLOW_SWING_PACE SP_Q16(2000) /* m/s; only up to this pace */
/* More than a pedal or a hand can feign, in m and m/s. */
#define FAST_LENGTH SP_Q16(1600)
#define FAST_SPEED SP_Q16(2500)
/* A bout can start with a fast stride only if it is this quick, and its length sure to one part in
 * this many. */
#define FAST_STRIDE SP_Q16(1000) /* s */
#define UNSURE_PARTS 3
#define JOGGING_SPEED SP_Q16(1200)   /* m/s; the least with which a bout can start in motion */
#define BEYOND_REACH SP_Q16(1000)    /* m; more than a hand or a pedal moves a sensor */
#define KICK_BACK_DEG 60             /* toes-down, behind a fast runner */
#define STEEPEST_PARTS 4             /* nobody takes long strides on more than one in this many */
#define POOR_DRIFT SP_Q16(1500)      /* m/s */
#define MOST_DRIFT_SHARE SP_Q16(300) /* of the stride's RMS acceleration times its duration */
/* a rest has under one part in this many of the stride's mean energy */
#define REST_ENERGY_PARTS 3
#define STOPPED_RATE (10 * SP_GYRO_PER_DPS) /* or this, in a hop that hardly turns the foot */

typedef enum {
    MEASURED,   /* a stride, which the tracker has followed to its end */
    UNMEASURED, /* anything else: the next stride starts afresh */
    MID_SWING   /* its end was no footfall at all */
} outcome;

/* A stride's frames, after its first. */
typedef struct {
    int32_t frames;
    uint32_t flags;
    int32_t lost, longest_gap;
    uint64_t peak_squares; /* (1/128 g)^2: below 2^36 */
} tally;

static void count_frames(const sp_state *s, tally *out, int32_t start, int32_t end) {
    uint64_t peak_squares = 0;
    int32_t gap_from = 0;
    int32_t gap_to = 0;
    sp_clear(out, sizeof *out);
    for (int32_t number = start + 1; number <= end; number++) {
        const sp_frame *frame = sp_frame_at(s, number);
        const uint32_t flags = sp_flags(frame);
        peak_squares += sp_square(sp_peak_acc(frame));
        if (flags != 0U) {
            out->flags |= flags;
            if ((flags & SP_FLAG_GAP) != 0U) {
                gap_from = number == gap_to ? gap_from : number;
                gap_to = number + 1;
                out->longest_gap = sp_max(out->longest_gap, gap_to - gap_from);
                out->lost++;
            }
        }
    }
    out->frames = end - start;
    out->peak_squares = peak_squares;
}

/* The root mean square of acceleration without gravity; m/s^2, Q16. */
static int32_t rms_acc_of(const sp_path *path, const tally *counted) {
    const int32_t gravity = sp_ratio((int64_t)path->gravity << 9, SP_GRAVITY); /* 1/512 g */
    const int32_t mean_square = sp_ratio((int64_t)counted->peak_squares << 2, counted->frames) * 4;
    const int32_t moving = mean_square - (int32_t)sp_square(sp_min(gravity, INT16_MAX));
    return sp_scale(sp_sqrt((uint32_t)sp_max(moving, 0)), SP_GRAVITY, 9);
}

/* In 1/2048 g, and at least 1. */
static int32_t rms_with_gravity(const tally *counted) {
    return sp_max(1, sp_root((int64_t)((counted->peak_squares << 8) / (uint32_t)counted->frames)));
}

/* The mean over every so many frames, in (1/8 deg/s)^2 over 16. */
static int32_t mean_energy(const sp_state *s, int32_t first, int32_t last, int32_t step) {
    int64_t sum = 0;
    int32_t count = 0;
    for (int32_t frame = first; frame <= last; frame += step) {
        sum += sp_energy(sp_gyro(s, frame)) >> 4;
        count++;
    }
    return sp_ratio(sum, count);
}

static bool stops_turning(const sp_state *s, const sp_footfall *start, const sp_footfall *end) {
    const int32_t half = sp_half_window(s, end, end->middle);
    const int32_t resting = mean_energy(s, end->middle - half, end->middle + half, 1);
    return resting < STOPPED_RATE * STOPPED_RATE / 16 ||
           REST_ENERGY_PARTS * resting <
               mean_energy(s, start->instant, end->instant, s->motion.half);
}

static bool kicks_back(const sp_state *s, const sp_footfall *start, const sp_footfall *end) {
    return sp_pitch_crossing(s, start->instant, end->instant, KICK_BACK_DEG) != SP_NO_EVENT;
}

static bool is_mid_swing(const sp_state *s, const sp_footfall *start, const sp_footfall *end,
                         const sp_path *path) {
    if (end->quiet || start->at_speed || path->drift <= MID_SWING_SPEED) {
        return false;
    }
    const int32_t drifted = sp_scale(path->drift, sp_seconds(s, end->instant - start->instant), 16);
    return start->quiet ? drifted > path->length / 2 : start->in_bout && drifted > path->length;
}

static bool is_turning_step(const sp_footfall *start, const sp_footfall *end, const sp_path *path) {
    const bool walked = start->quiet && end->quiet && path->length > TURNING_STEP_LENGTH;
    return start->in_bout && (walked || path->swivel > TURNING_STEP_SWIVEL);
}

static bool is_stride(const sp_state *s, const sp_footfall *start, const sp_footfall *end,
                      const sp_path *path, int32_t rms_acc) {
    const int32_t duration = sp_seconds(s, end->instant - start->instant);
    const int32_t most_drift = sp_scale(sp_scale(rms_acc, MOST_DRIFT_SHARE, 16), duration, 16);
    const bool adds_up = path->drift < most_drift;
    const bool jogs =
        !end->quiet && path->length > sp_max(BEYOND_REACH, sp_scale(JOGGING_SPEED, duration, 16));
    if (!end->quiet && path->length <= sp_abs(path->rise)) {
        return false;
    }
    if (jogs && start->in_bout && adds_up) {
        return true; /* a stumble or a sharp turn may leave the foot no moment of rest */
    }
    const bool rests = end->quiet || stops_turning(s, start, end);
    const bool is_fast = path->length > sp_max(FAST_LENGTH, sp_scale(FAST_SPEED, duration, 16));
    if (is_fast) {
        /* Stance is too short at this speed for the other tests. */
        const bool is_sure =
            duration < FAST_STRIDE && UNSURE_PARTS * path->length_sd < path->length;
        if (start->in_bout ? adds_up || rests : is_sure && rests && kicks_back(s, start, end)) {
            return true;
        }
    }
    if (!adds_up || !rests || !start->firm || !end->firm) {
        return false;
    }
    if (start->in_bout || start->quiet) {
        return true;
    }
    /* A bout that begins in motion must look level, or else be a fast run with its kick back: a
     * tilt taken from the accelerometer in a run can show a steep slope on level ground. */
    const bool is_level = STEEPEST_PARTS * sp_abs(path->rise) < path->length;
    return jogs && (is_level || (is_fast && kicks_back(s, start, end)));
}

static void begin_record(sp_state *s, const sp_footfall *start, const sp_footfall *end,
                         uint32_t flags) {
    const uint32_t frames = (uint32_t)(end->instant - start->instant);
    sp_record_blank(s, sp_sample_of(s, start->instant),
                    frames * (uint32_t)s->timing.samples_per_frame, flags);
}

/* Within a bout it is more likely a stride gone wrong, unless the segment ended in it. */
static void record_failure(sp_state *s, const sp_footfall *start, sp_footfall *end,
                           uint32_t flags) {
    if (start->in_bout && (end->quiet || end->leaves)) {
        begin_record(s, start, end, start->flags | flags | SP_FLAG_POOR_REST | SP_FLAG_DAMAGED);
        end->in_bout = flags != 0U || kicks_back(s, start, end);
    }
    if (end->in_bout) { /* only the path failed, so the contacts hold */
        sp_record_measures(s, start, end, NULL);
    }
}

static void record_stride(sp_state *s, const sp_footfall *start, sp_footfall *end,
                          const sp_path *path, uint32_t flags) {
    const bool drifts = path->drift > POOR_DRIFT && !path->explained;
    const bool too_steep =
        path->length > FAST_LENGTH && STEEPEST_PARTS * sp_abs(path->rise) > path->length;
    const bool poor = !start->firm || !end->firm || drifts || too_steep;
    begin_record(s, start, end, start->flags | flags | (poor ? SP_FLAG_POOR_REST : 0U));
    sp_record_measures(s, start, end, path);
    sp_track_accept(s, end);
    const int32_t duration = sp_seconds(s, end->instant - start->instant);
    end->at_speed = end->running && path->length > sp_scale(SLOW_SWING_PACE, duration, 16);
    end->in_bout = true;
}

static outcome measure(sp_state *s, const sp_footfall *start, sp_footfall *end) {
    tally counted;
    sp_path path;
    count_frames(s, &counted, start->instant, end->instant);
    if (counted.longest_gap >= sp_frames(s, DAMAGED_GAP_MS) ||
        3 * counted.lost > DAMAGED_THIRDS * counted.frames) {
        begin_record(s, start, end, start->flags | counted.flags | SP_FLAG_DAMAGED);
        end->firm = true;
        end->in_bout = true;
        return UNMEASURED;
    }
    sp_track(s, &path, start, end, counted.lost > 0 ? rms_with_gravity(&counted) : 0);
    /* A stride that starts from the accelerometer's tilt drifts too far for this test. */
    if (s->method.init == SP_INIT_STRIDE && counted.flags == 0U &&
        is_mid_swing(s, start, end, &path)) {
        return MID_SWING;
    }

    /* A foot on the ground stops accelerating; one on a pedal, or in a hand, does not. */
    const int32_t rms_acc = rms_acc_of(&path, &counted);
    end->firm = 2 * path.rest_acc < rms_acc;
    const bool counts = is_stride(s, start, end, &path, rms_acc);
    if (path.distance < SHORTEST_DISTANCE && !(counts && is_turning_step(start, end, &path))) {
        end->firm = end->firm || end->quiet;
        return UNMEASURED;
    }
    if (!counts) {
        record_failure(s, start, end, counted.flags);
        return UNMEASURED;
    }
    record_stride(s, start, end, &path, counted.flags);
    return MEASURED;
}

static outcome follow(sp_state *s, const sp_footfall *start, sp_footfall *end) {
    const int32_t frames = end->instant - start->instant;
    if (frames < sp_frames(s, SHORTEST_MS)) { /* a foot settling, say */
        end->firm = s->segmenter.rest.calm;
        end->in_bout = start->in_bout;
        return UNMEASURED;
    }
    if (frames <= sp_frames(s, LONGEST_MS) &&
        s->segmenter.rest.settled - start->instant <= HISTORY_FRAMES) {
        return measure(s, start, end);
    }
    if (start->in_bout) { /* strides may have been missed since */
        begin_record(s, start, end, SP_FLAG_POOR_REST | SP_FLAG_DAMAGED);
    }
    return UNMEASURED;
}

void sp_take_rest(sp_state *s) {
    const sp_rest *rest = &s->segmenter.rest;
    const sp_footfall *start = &s->footfalls[s->latest];
    sp_footfall *end = &s->footfalls[1 - s->latest];
    sp_find_stance(s, rest, s->earliest_contact, end);
    /* A rest that was not quiet may yet prove to be a pause in mid-swing. */
    s->earliest_contact = (rest->quiet ? end->end : rest->last) + 1;
    sp_find_instant(s, end);
    end->firm = end->quiet || !s->has_latest;
    end->in_bout = false;
    end->at_speed = end->running && !s->has_latest; /* no stride gives its pace yet */
    end->after_run = s->has_latest && start->running;

    const outcome found = s->has_latest && end->arrives ? follow(s, start, end) : UNMEASURED;
    if (found == MID_SWING) {
        return;
    }
    if (found == UNMEASURED) {
        sp_track_restart(s, end);
    }
    sp_measure_stance(s, end);
    s->latest = 1 - s->latest;
    s->has_latest = true;
}

void sp_take_break(sp_state *s, uint32_t resumes_at) {
    const int32_t instant = s->footfalls[s->latest].instant;
    if (s->has_latest && !sp_is_standing(s) &&
        s->input.head - instant <= sp_frames(s, LONGEST_MS)) {
        const uint32_t start = sp_sample_of(s, instant);
        sp_record_blank(s, start, resumes_at - start, SP_FLAG_GAP | SP_FLAG_DAMAGED);
    }
}
