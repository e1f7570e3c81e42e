/* The public calls: they move samples into frames, and frames through the stages.
 *
 * A segment is a stretch of samples without a long gap. Analysis pauses whenever a record waits,
 * and what it does never depends on how far input has run ahead, so block size cannot matter.
 */
#include "stages.h"

#define MOTION_HALF_WINDOW_MS 30
#define WARM_UP_MS 2000                    /* two strides, from which the pitch axis is clear */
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
    s->has_latest = false;
    s->earliest_contact = s->motion.half;
    s->stream.lag = s->motion.half + s->clipping.longest_repair + 2;
    s->stream.warm_up = sp_frames(s, WARM_UP_MS);
    s->stream.now = s->motion.half;
    s->stream.ending = OPEN;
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
    s->stream.longest_bridge = (uint32_t)(settings->sensor.rate_mhz + 1000) / 2000U; /* 0.5 s */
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
    while (stream->now < end && !stream->record_waits) {
        const int32_t now = stream->now++;
        sp_motion_advance(s, now);
        if (now == s->bias.due) {
            sp_bias_update(s);
        }
        if (now == s->alignment.due) {
            sp_alignment_step(s);
        }
        if (sp_segment(s, now)) {
            sp_take_rest(s);
        }
    }
}

static void end_segment(sp_state *s) {
    sp_stream *stream = &s->stream;
    if (stream->ending == DRAINING) {
        analyse(s, s->input.head - s->motion.half);
        if (stream->record_waits) {
            return;
        }
        stream->ending = DRAINED;
        if (sp_segment_end(s, stream->now - 1)) {
            sp_take_rest(s);
        }
    }
    if (!stream->record_waits) {
        const uint32_t taken = (uint32_t)s->input.head * (uint32_t)s->timing.samples_per_frame;
        const uint32_t next = stream->first_sample + taken + (uint32_t)s->input.filled;
        if (stream->broken) {
            sp_take_break(s, next + stream->missing);
        }
        stream->first_sample = next;
        start_segment(s);
    }
}

static void begin_ending(sp_stream *stream, bool broken) {
    if (stream->ending == OPEN) {
        stream->ending = DRAINING;
        stream->broken = broken;
        stream->missing -= stream->bridged;
        stream->bridged = 0;
    }
}

/* Does all the work that input so far allows, unless a record stops it. */
static void catch_up(sp_state *s) {
    if (s->input.head >= LONGEST_SEGMENT) {
        begin_ending(&s->stream, false);
    }
    if (s->stream.ending == OPEN) {
        analyse(s, s->input.head - s->stream.lag);
    } else {
        end_segment(s);
    }
}

/* Takes one step across the gap before the sample `next`. */
static void cross_gap(sp_state *s, const int16_t next[SP_AXES]) {
    sp_stream *stream = &s->stream;
    if (s->input.head == 0 && s->input.filled == 0) {
        stream->first_sample += stream->missing;
        stream->missing = 0;
    } else if (stream->missing > stream->longest_bridge) {
        begin_ending(stream, true);
    } else {
        /* At most 550 steps, so the numerator is below 2^27. The offset keeps it positive. */
        const uint32_t steps = stream->missing + 1U;
        const uint32_t step = ++stream->bridged;
        int16_t sample[SP_AXES];
        for (int i = 0; i < SP_AXES; i++) {
            const uint32_t sum = (uint32_t)(stream->previous[i] + 32768) * (steps - step) +
                                 (uint32_t)(next[i] + 32768) * step;
            sample[i] = (int16_t)((int32_t)((sum + steps / 2U) / steps) - 32768);
        }
        (void)sp_input_add(s, sample, 1, true);
        if (step == stream->missing) {
            stream->missing = 0;
            stream->bridged = 0;
        }
    }
    catch_up(s);
}

size_t sp_feed(sp_state *s, const int16_t *samples, size_t count) {
    sp_stream *stream = &s->stream;
    size_t used = 0;
    catch_up(s);
    while (count > 0U && stream->missing != 0U && !stream->record_waits) {
        cross_gap(s, samples);
    }
    while (used < count && !stream->record_waits) {
        used += sp_input_add(s, samples + used * SP_AXES, count - used, false);
        catch_up(s);
    }
    for (size_t i = 0; used > 0U && i < SP_AXES; i++) {
        stream->previous[i] = samples[(used - 1U) * SP_AXES + i];
    }
    return used;
}

void sp_gap(sp_state *s, uint32_t missing) {
    const uint32_t room = UINT32_MAX - s->stream.missing;
    s->stream.missing += missing < room ? missing : room;
}

void sp_finish(sp_state *s) {
    begin_ending(&s->stream, false);
}

bool sp_take(sp_state *s, uint8_t *record) {
    catch_up(s);
    if (!s->stream.record_waits) {
        return false;
    }
    for (size_t i = 0; i < SP_RECORD_BYTES; i++) {
        ((volatile uint8_t *)record)[i] = s->stream.record[i]; /* or a compiler may call memcpy */
    }
    s->stream.record_waits = false;
    return true;
}
