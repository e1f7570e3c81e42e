/* From footfalls to rows: which movements are strides, and that no gait is left without a row.
 *
 * A movement that does not close is held until the next footfall is known. The rest that ended it
 * may have been a pause in mid-swing, so the reading that passes over that rest is tried too, and
 * the one that closes better wins. Either way the next movement starts afresh from a footfall.
 *
 * The rows of a bout join end to start. What cannot be measured keeps a row without a length: at
 * once if gait leads up to it, or else as soon as a stride follows it.
 */
#include "stages.h"

/* A stride is expected after one that closed, and for as long as the foot keeps that one's rhythm.
 * Its misfit may then be this large, in place of 1. */
#define EXPECTED_MISFIT (2 * SP_ONE_Q16)
/* Two movements have one rhythm if their durations are within 4/3 of each other, and their rates
 * of turn within 5/3. A pedal can share a walk's period, but turns the foot half as fast. */
#define LIKE_DURATION_THIRDS 4
#define LIKE_RATE_THIRDS 5
/* A rest is passed over only if that closes this many times better. Two true strides taken as one
 * close about as badly as the worse of them. */
#define BETTER_BY SP_Q16(1500)
/* A foot that pauses in mid-swing still travels faster than this. One that has gone somewhere and
 * is slower has landed, however restless it is, so its rest is never passed over. */
#define SWINGING_SPEED SP_Q16(300)    /* m/s */
#define SHORTEST_DISTANCE SP_Q16(200) /* m; a tapping foot moves its sensor less */
/* After a stride, a step round a sharp turn counts if it is this long, or swivels the foot this far
 * (25 degrees, as sp_path.swivel). */
#define TURNING_STEP_LENGTH SP_Q16(100) /* m */
#define TURNING_STEP_SWIVEL 58100066
/* A stride is flagged beyond this drift, unless clipping or a gap explains it, or this unrest. */
#define POOR_DRIFT SP_Q16(1500) /* m/s */
#define POOR_UNREST SP_Q16(500)

/* The latest footfall that is decided, or one of the two after it. */
static sp_footfall *footfall(sp_state *s, int32_t after_latest) {
    const int32_t place = s->bout.latest + after_latest;
    return &s->footfalls[place < SP_FOOTFALLS ? place : place - SP_FOOTFALLS];
}

static bool are_alike(int32_t a, int32_t b, int32_t thirds) {
    return 3 * sp_max(a, b) < thirds * sp_min(a, b);
}

static bool repeats(const sp_rhythm *a, const sp_rhythm *b) {
    return are_alike(a->rate, b->rate, LIKE_RATE_THIRDS) &&
           are_alike(a->frames, b->frames, LIKE_DURATION_THIRDS);
}

static void keep_rhythm(sp_rhythm *kept, const sp_movement *m) {
    kept->frames = m->rhythm.frames;
    kept->rate = m->rhythm.rate;
}

static bool is_in_step(const sp_bout *b, const sp_movement *m) {
    return b->goes_on && repeats(&m->rhythm, &b->stride);
}

static bool closes(const sp_movement *m) {
    return m->misfit < SP_ONE_Q16;
}

static bool is_stride(const sp_bout *b, const sp_movement *m) {
    if (m->path.distance < SHORTEST_DISTANCE) {
        return b->expects_stride && closes(m) &&
               (m->path.length > TURNING_STEP_LENGTH || m->path.swivel > TURNING_STEP_SWIVEL);
    }
    return closes(m) || ((b->expects_stride || is_in_step(b, m)) && m->misfit < EXPECTED_MISFIT);
}

static bool stays_in_place(const sp_movement *m) {
    return m->kind == SP_TOO_BRIEF ||
           (m->kind == SP_INTEGRATED && m->path.distance < SHORTEST_DISTANCE &&
            m->path.drift < POOR_DRIFT);
}

/* Forgets the movements before a frame: they were no gait, or they have their rows. */
static void end_bout(sp_state *s, int32_t frame) {
    sp_bout *b = &s->bout;
    b->goes_on = false;
    b->expects_stride = false;
    b->after_run = false;
    b->has_rows = false;
    b->unlisted_flags = 0;
    b->unlisted_from = sp_sample_of(s, frame);
}

/* Leaves a record for all that has no row yet, up to a sample. */
static void list_until(sp_state *s, uint32_t sample, uint32_t flags) {
    sp_bout *b = &s->bout;
    sp_record_blank(s, b->unlisted_from, sample - b->unlisted_from, flags);
    b->unlisted_from = sample;
    b->has_rows = true;
}

/* Gives the unmeasured movements that led up to a footfall their row, if there were any. */
static void list_unlisted(sp_state *s, const sp_footfall *at) {
    if (s->bout.unlisted_flags != 0U) {
        list_until(s, sp_sample_of(s, at->instant), s->bout.unlisted_flags);
        s->bout.unlisted_flags = 0;
    }
}

static void begin_row(sp_state *s, const sp_footfall *start, const sp_footfall *end,
                      uint32_t flags) {
    list_unlisted(s, start);
    list_until(s, sp_sample_of(s, end->instant), flags);
}

static void list_stride(sp_state *s, const sp_movement *m, const sp_footfall *start,
                        sp_footfall *end, uint32_t flags) {
    sp_bout *b = &s->bout;
    const bool drifts = m->path.drift > POOR_DRIFT && !m->path.explained;
    const bool poor = drifts || m->unrest > POOR_UNREST || !closes(m);
    begin_row(s, start, end, flags | (poor ? SP_FLAG_POOR_REST : 0U));
    b->after_run = sp_record_measures(s, start, end, &m->path, b->after_run);
    b->goes_on = true;
    b->expects_stride = closes(m);
    if (closes(m)) {
        keep_rhythm(&b->stride, m);
    }
}

/* Only the path of a movement that is in step has failed, so its contacts hold. The bout also goes
 * on where clipping or a gap may be to blame. */
static void list_unmeasured(sp_state *s, const sp_movement *m, const sp_footfall *start,
                            sp_footfall *end, uint32_t flags) {
    sp_bout *b = &s->bout;
    const bool in_step = is_in_step(b, m);
    begin_row(s, start, end, flags);
    if (in_step) {
        b->after_run = sp_record_measures(s, start, end, NULL, b->after_run);
    }
    b->goes_on = in_step || m->flags != 0U;
    b->expects_stride = false;
}

static void move_on(sp_state *s, sp_footfall *to) {
    sp_measure_stance(s, to);
    s->bout.latest = (int32_t)(to - s->footfalls);
    s->bout.has_latest = true;
    s->bout.held_until = 0;
}

/* Takes the movement from the latest footfall to `end` for what it is, and moves on to `end`. */
static void decide(sp_state *s, const sp_movement *m, sp_footfall *end) {
    sp_bout *b = &s->bout;
    const sp_footfall *start = footfall(s, 0);
    uint32_t flags = start->flags | m->flags;
    if ((flags & SP_FLAG_GAP) != 0U && s->stream.frozen_until >= start->begin) {
        flags |= SP_FLAG_FROZEN;
    }

    /* What leads up to a bout is taken for gait as far back as it keeps one rhythm, and beyond that
     * for as long as one stride can take. */
    const uint32_t longest =
        (uint32_t)(sp_frames(s, SP_LONGEST_STRIDE_MS) * s->timing.samples_per_frame);
    const uint32_t from = sp_sample_of(s, start->instant);
    if (!b->goes_on && !repeats(&m->rhythm, &b->movement) && from - b->unlisted_from > longest) {
        b->unlisted_from = from - longest;
    }
    keep_rhythm(&b->movement, m);

    if (is_stride(b, m)) {
        list_stride(s, m, start, end, flags);
        sp_track_accept(s, end);
        move_on(s, end);
        return;
    }
    flags |= m->kind == SP_TOO_GAPPY ? SP_FLAG_DAMAGED : SP_FLAG_DAMAGED | SP_FLAG_POOR_REST;
    if (stays_in_place(m)) { /* the same stance goes on, and in a bout joins the next row */
        end->ic = SP_NO_EVENT;
        const bool joins =
            b->has_rows && sp_sample_of(s, end->instant) - b->unlisted_from <= longest;
        if (b->unlisted_flags == 0U && !joins) {
            end_bout(s, end->instant);
        }
    } else if (m->kind == SP_TOO_GAPPY || (b->goes_on && (end->quiet || end->leaves))) {
        list_unmeasured(s, m, start, end, flags);
    } else if (m->rhythm.frames > sp_frames(s, SP_LONGEST_STRIDE_MS) && !b->goes_on) {
        end_bout(s, end->instant); /* gait would have rested meanwhile */
    } else {                       /* perhaps no gait, or a swing in which the segment ends */
        b->unlisted_flags |= flags;
    }
    sp_track_restart(s, end);
    move_on(s, end);
}

void sp_release_held(sp_state *s) {
    sp_movement m;
    if (s->bout.held_until != 0) {
        sp_follow(s, &m, footfall(s, 0), footfall(s, 1));
        decide(s, &m, footfall(s, 1));
    }
}

/* Tries the reading in which the held footfall was none, by the allowances of the one that ends
 * there. Says whether it won. If it closes and yet loses, it is two strides. */
static bool passes_over_held(sp_state *s, sp_footfall *end) {
    sp_bout *b = &s->bout;
    sp_movement m;
    sp_follow(s, &m, footfall(s, 0), end);
    const int32_t misfit = sp_scale(sp_misfit(&m, &b->held_allowed), BETTER_BY, 16);
    if (!is_stride(b, &m) || misfit >= b->held_misfit) {
        b->expects_stride = b->expects_stride || (closes(&m) && is_stride(b, &m));
        return false;
    }
    decide(s, &m, end);
    return true;
}

static void decide_or_hold(sp_state *s, sp_footfall *end) {
    sp_bout *b = &s->bout;
    const int32_t last_in_reach = sp_last_in_reach(footfall(s, 0));
    sp_movement m;
    sp_follow(s, &m, footfall(s, 0), end);
    const bool is_clear = closes(&m) || (is_in_step(b, &m) && is_stride(b, &m));
    /* No reading closes that does not start from a true rest, so pedalling is spared the work. */
    const bool from_rest = b->goes_on || footfall(s, 0)->quiet;
    const sp_segmenter *g = &s->segmenter;
    const bool may_be_pause = end->leaves && g->rest.last - g->rest.first < g->sure_frames;
    if (is_clear || !from_rest || !may_be_pause || end->settled >= last_in_reach) {
        decide(s, &m, end);
        return;
    }
    b->held_until = last_in_reach;
    const bool has_arrived = m.path.distance >= SHORTEST_DISTANCE && m.path.drift < SWINGING_SPEED;
    b->held_misfit = has_arrived ? 0 : m.misfit;
    b->held_allowed.unrest = m.allowed.unrest;
    b->held_allowed.drift = m.allowed.drift;
}

void sp_take_rest(sp_state *s) {
    const sp_rest *rest = &s->segmenter.rest;
    const sp_bout *b = &s->bout;
    sp_footfall *end = footfall(s, b->held_until != 0 ? 2 : 1);
    sp_find_stance(s, rest, s->earliest_contact, end);
    /* A rest that was not quiet may yet prove to be a pause in mid-swing. */
    s->earliest_contact = (rest->quiet ? end->end : rest->last) + 1;
    sp_find_instant(s, end);
    sp_measure_rest(s, end);

    if (b->held_until != 0 && end->arrives && passes_over_held(s, end)) {
        return;
    }
    sp_release_held(s);
    if (b->has_latest && end->arrives) {
        decide_or_hold(s, end);
        return;
    }
    /* A stand is left, or this is the first footfall of the stream or after a long gap. */
    if (b->unlisted_flags == 0U || (!end->arrives && sp_has_stood(&s->segmenter))) {
        end_bout(s, end->instant);
    } else if (b->goes_on) {
        list_unlisted(s, end);
    }
    sp_track_restart(s, end);
    move_on(s, end);
}

void sp_take_break(sp_state *s, uint32_t resumes_at, uint32_t flags) {
    sp_bout *b = &s->bout;
    const sp_segmenter *g = &s->segmenter;
    const int32_t since_latest = s->input.head - footfall(s, 0)->instant;
    const bool under_way = b->has_latest && since_latest <= sp_frames(s, SP_LONGEST_STRIDE_MS);
    const bool standing = g->open && (!g->rest.arrives || sp_has_stood(g));
    if (standing || !(b->goes_on || under_way)) {
        end_bout(s, s->input.head);
    }
    b->unlisted_flags = flags | SP_FLAG_DAMAGED;
    if (b->goes_on) {
        list_until(s, resumes_at, b->unlisted_flags);
    }
}
