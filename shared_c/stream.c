/* The public calls: they move samples into frames, and frames through the stages.
 *
 * A segment is a stretch of samples without a long gap. Analysis pauses whenever a record waits,
 * and what it does never depends on how far input has run ahead, so block size cannot matter.
 */
#include "stages.h"

#define MOTION_HALF_WINDOW_MS 30
#define WARM_UP_MS 2000 /* two strides, from which the pitch axis is clear */
/* A longer gap could hide a stance or a whole swing, so it ends the segment. */
#define LONGEST_BRIDGE_MS 120U
#define FROZEN_MS 100U   /* noise moves some axis of a working sensor by a count far sooner */
#define MOST_SCANNED 64U /* samples that are searched for a repeat at once */
#define LONGEST_SEGMENT (INT32_C(1) << 30) /* frames: 38 days or more */

/* The steps of ending a segment. Each may leave a record. */
enum {
    OPEN,     /* it is not ending */
    DRAINING, /* the frames that analysis lags by are being analysed */
    DRAINED   /* the last rest has been taken too */
};

static void start_segment(sp_state *s) {
    sp_input_restart(&s->input);
    sp_clipping_restart(s);
    sp_bias_restart(s);
    sp_alignment_restart(s);
    sp_segmenter_restart(s);
    s->bout.has_latest = false;
    s->earliest_contact = s->motion.half;
    s->stream.lag = s->motion.half + s->clipping.longest_repair + 2;
    s->stream.warm_up = sp_frames(s, WARM_UP_MS);
    s->stream.now = s->motion.half;
    s->stream.ending = OPEN;
    s->stream.frozen_until = 0;
    s->stream.finished = false;
}

sp_status sp_init(sp_state *s, const sp_settings *settings) {
    const sp_status status = sp_check_settings(settings);
    if (status != SP_OK) {
        return status;
    }
    const sp_method *method = &settings->method;
    sp_clear(s, sizeof *s);
    s->method.detector = method->detector;
    s->method.instant = method->instant;
    s->method.init = method->init;
    s->method.drift = method->drift;
    s->method.beta_urad_s = method->beta_urad_s;
    s->method.are_threshold = method->are_threshold;
    s->method.lever_mm = method->lever_mm;
    sp_timing_init(&s->timing, settings->sensor.rate_mhz);
    sp_input_init(s, &settings->sensor);
    sp_track_init(s);
    s->motion.half = sp_frames(s, MOTION_HALF_WINDOW_MS);
    s->stream.longest_bridge =
        ((uint32_t)settings->sensor.rate_mhz * LONGEST_BRIDGE_MS + 500000U) / 1000000U;
    s->stream.fewest_frozen = ((uint32_t)settings->sensor.rate_mhz * FROZEN_MS - 1U) / 1000000U;
    start_segment(s);
    return SP_OK;
}

/* Reads ahead to `end` for the pitch axis, which a segment that starts in motion needs at once. */
static void warm_up(sp_state *s, int32_t end) {
    const int32_t first = sp_motion_rewind(s);
    sp_alignment_rewind(&s->alignment, first);
    for (int32_t now = first; now < end; now++) {
        sp_motion_advance(s, now);
        if (now == s->alignment.due) {
            sp_alignment_step(s);
        }
    }
    sp_alignment_rewind(&s->alignment, sp_motion_rewind(s));
    s->stream.warm_up = 0;
}

/* Analyses the frames before `end`, unless a record stops it. */
static void analyse(sp_state *s, int32_t end) {
    sp_stream *stream = &s->stream;
    if (stream->warm_up != 0) {
        if (end <= stream->now || (end < stream->warm_up && stream->ending == OPEN)) {
            return;
        }
        warm_up(s, sp_min(end, stream->warm_up));
    }
    while (stream->now < end && stream->records_waiting == 0) {
        const int32_t now = stream->now++;
        sp_motion_advance(s, now);
        if (now == s->alignment.due) {
            sp_alignment_step(s);
        }
        if (sp_segment(s, now)) {
            sp_take_rest(s);
        }
        if (now == s->bout.held_until) {
            sp_release_held(s);
        }
    }
}

static void end_segment(sp_state *s) {
    sp_stream *stream = &s->stream;
    if (stream->ending == DRAINING) {
        analyse(s, s->input.head - s->motion.half);
        if (stream->records_waiting != 0) {
            return;
        }
        stream->ending = DRAINED;
        if (sp_segment_end(s, stream->now - 1)) {
            sp_take_rest(s);
        }
    }
    if (stream->records_waiting == 0) {
        sp_release_held(s);
    }
    if (stream->records_waiting == 0) {
        const uint32_t taken = (uint32_t)s->input.head * (uint32_t)s->timing.samples_per_frame;
        const uint32_t next = stream->first_sample + taken + (uint32_t)s->input.filled;
        if (stream->gap_flags != 0U) {
            sp_take_break(s, next + stream->missing, stream->gap_flags);
        }
        if (stream->finished) {
            sp_clear(&s->bout, sizeof s->bout);
        }
        stream->gap_flags = 0;
        stream->first_sample = next;
        start_segment(s);
    }
}

static void begin_ending(sp_stream *stream) {
    if (stream->ending == OPEN) {
        stream->ending = DRAINING;
        stream->missing -= stream->bridged;
        stream->bridged = 0;
    }
}

/* Does all the work that input so far allows, unless a record stops it. */
static void catch_up(sp_state *s) {
    if (s->input.head >= LONGEST_SEGMENT) {
        s->stream.finished = true;
        begin_ending(&s->stream);
    }
    if (s->stream.ending == OPEN) {
        const int32_t in_batch = (int32_t)((uint32_t)s->input.head % SP_BATCH_FRAMES);
        analyse(s, s->input.head - in_batch - s->stream.lag);
    } else {
        end_segment(s);
    }
}

/* Takes one step across the gap before the sample `next`. */
static void cross_gap(sp_state *s, const int16_t next[SP_AXES]) {
    sp_stream *stream = &s->stream;
    stream->gap_flags |= SP_FLAG_GAP;
    if (s->input.head == 0 && s->input.filled == 0) {
        stream->first_sample += stream->missing;
        stream->missing = 0;
        stream->gap_flags = 0;
    } else if (stream->missing > stream->longest_bridge) {
        begin_ending(stream);
    } else {
        /* At most 133 steps, so the numerator is below 2^24. The offset keeps it positive. */
        const uint32_t steps = stream->missing + 1U;
        const uint32_t step = ++stream->bridged;
        int16_t sample[SP_AXES];
        for (int i = 0; i < SP_AXES; i++) {
            const uint32_t sum = (uint32_t)(stream->previous[i] + 32768) * (steps - step) +
                                 (uint32_t)(next[i] + 32768) * step;
            sample[i] = (int16_t)((int32_t)((sum + steps / 2U) / steps) - 32768);
        }
        if ((stream->gap_flags & SP_FLAG_FROZEN) != 0U) {
            stream->frozen_until = s->input.head;
        }
        (void)sp_input_add(s, sample, 1, true);
        if (step == stream->missing) {
            stream->missing = 0;
            stream->bridged = 0;
            stream->gap_flags = 0;
        }
    }
}

static uint32_t saturated_sum(uint32_t a, uint32_t b) {
    return b < UINT32_MAX - a ? a + b : UINT32_MAX;
}

/* Whether a sample repeats the one before. A perfect rest does not count, since made-up signals
 * without noise stand so. */
static bool is_repeat(const int16_t before[SP_AXES], const int16_t sample[SP_AXES]) {
    for (int i = 0; i < SP_AXES; i++) {
        if (sample[i] != before[i]) {
            return false;
        }
    }
    return sp_energy(sample + 3) != 0U || sp_energy(sample) == 0U;
}

/* How many samples, from the first on, come before a repeat. */
static size_t count_fresh(const int16_t *samples, size_t count) {
    size_t fresh = 1;
    for (; fresh < count; fresh++, samples += SP_AXES) {
        if (samples[0] == samples[SP_AXES] && is_repeat(samples, samples + SP_AXES)) {
            break;
        }
    }
    return fresh;
}

/* Turns the repeats that were held back into missing samples. */
static void lose_repeats(sp_stream *stream) {
    if (stream->repeats >= stream->fewest_frozen) {
        stream->gap_flags = SP_FLAG_GAP | SP_FLAG_FROZEN;
    }
    stream->missing = saturated_sum(stream->missing, stream->repeats);
    stream->repeats = 0;
}

/* Feeds samples that hold no repeat, unless a record stops it, and returns how many. */
static size_t feed_fresh(sp_state *s, const int16_t *samples, size_t count) {
    size_t used = 0;
    do {
        used += sp_input_add(s, samples + used * SP_AXES, count - used, false);
        catch_up(s);
    } while (used < count && s->stream.records_waiting == 0);
    for (size_t i = 0; i < SP_AXES; i++) {
        s->stream.previous[i] = samples[(used - 1U) * SP_AXES + i];
    }
    s->stream.has_previous = true;
    return used;
}

size_t sp_feed(sp_state *s, const int16_t *samples, size_t count) {
    sp_stream *stream = &s->stream;
    size_t used = 0;
    for (catch_up(s); used < count && stream->records_waiting == 0; catch_up(s)) {
        const int16_t *next = samples + used * SP_AXES;
        if (stream->has_previous && is_repeat(stream->previous, next)) {
            stream->repeats = saturated_sum(stream->repeats, 1);
            used++;
        } else if (stream->repeats >= stream->fewest_frozen) {
            lose_repeats(stream);
        } else if (stream->repeats != 0U) {
            stream->repeats--;
            (void)sp_input_add(s, stream->previous, 1, false);
        } else if (stream->missing != 0U) {
            cross_gap(s, next);
        } else {
            const size_t scanned = count - used < MOST_SCANNED ? count - used : MOST_SCANNED;
            used += feed_fresh(s, next, count_fresh(next, scanned));
        }
    }
    return used;
}

void sp_gap(sp_state *s, uint32_t missing) {
    s->stream.missing = saturated_sum(s->stream.missing, missing);
    s->stream.has_previous = s->stream.has_previous && missing == 0U;
}

void sp_finish(sp_state *s) {
    lose_repeats(&s->stream);
    s->stream.has_previous = false;
    s->stream.finished = true;
    begin_ending(&s->stream);
}

bool sp_take(sp_state *s, uint8_t *record) {
    catch_up(s);
    if (s->stream.records_waiting == 0) {
        return false;
    }
    /* Volatile, or a compiler may call memcpy. */
    volatile uint8_t *queue = (volatile uint8_t *)s->stream.records;
    const size_t left = (size_t)--s->stream.records_waiting * SP_RECORD_BYTES;
    for (size_t i = 0; i < SP_RECORD_BYTES; i++) {
        record[i] = queue[i];
    }
    for (size_t i = 0; i < left; i++) {
        queue[i] = queue[i + SP_RECORD_BYTES];
    }
    return true;
}
