/* Initial and final contact around a rest, to a fraction of a frame.
 *
 * Times here are Q16 frames after an origin near the rest. No search spans 1000 frames, so they
 * stay below 2^26, and a trapezoid sum of pitch rates stays below 2^30.
 */
#include "stages.h"

/* The stance of a stand that is left begins this long before the foot moves. */
#define STANDING_STANCE_MS 400
#define SHARPNESS_SPAN_MS 5
#define MOST_BEND 36864U    /* 36 g; three of its squares fit in 32 bits */
#define IMPACT_SHARE_BITS 2 /* a quarter of the shock's energy */
#define IMPACT_DELAY_MS 10  /* from first contact until that share has arrived */

/* How long before a running rest its initial contact may lie. A wider search finds the noise of a
 * fast swing, so it is made only where the shock was under way at the start of the first. */
#define LANDING_MS 160
#define EARLY_LANDING_MS 320
#define UNDER_WAY_MS 15
/* Only a calm rest and a push-off this long leave room for the stance to be a walk's. */
#define LONG_PUSH_OFF_MS 170
#define HEEL_RISE_DEG 20 /* a running foot has landed before it turns this far past its rest */
/* The faster the run, the steeper the foot when it leaves the ground. An angle and then a delay
 * follow that, where one angle alone cannot. */
#define RUN_TOE_OFF_DEG 38
#define RUN_TOE_OFF_DELAY_MS 8
/* From the toes at their highest to toe-off, slow joggers take up to 460 ms, and brisk walkers
 * 510 ms or more. */
#define RUN_CONTACT_MS 480
/* A runner's first push-off may start from any angle, as in blocks. The toes leave this long after
 * the greatest toes-down rate. */
#define PEAK_TO_TOE_OFF_MS 20

/* A walker's heel may have landed this long before the foot lies quiet. */
#define WALK_LANDING_MS 600
#define WALK_LOADED_DEG 5 /* a foot that has rolled this far from its heel is surely down */
/* From the heel's first touch until that roll, and until its shock sets in. */
#define TOUCH_TO_ROLL_MS 40
#define TOUCH_TO_SHOCK_MS 15
#define TOES_DOWN_DEG 10 /* a foot that was this far toes-down had not yet landed on its heel */
#define PEAK_HALF_WINDOW_MS 10
#define WALK_TOE_OFF_LEAD_MS 12 /* before the middle of the push-off's decline */

#define SHORTEST_CONTACT_MS 60 /* the fastest sprinters' contacts take 80 */
#define LEAST_PUSH_OFF_DEG 5   /* a foot that leaves flat or heel last gives no sign of when */
#define HIDING_GAP_MS 50       /* an event is a guess if this much is lost within as long of it */

/* Where to look for the contacts of one stance. */
typedef struct {
    const sp_rest *rest;
    const int32_t *axis;
    int32_t origin; /* the earliest frame that the stance may hold */
    int32_t flat;   /* a frame at which the sole is flat */
} search;

SP_INLINE int32_t pitch_rate(const sp_state *s, const int32_t axis[3], int32_t frame) {
    return sp_rate_about(sp_gyro(s, frame), axis);
}

/* part / whole in Q16, rounded down, for part < whole < 2^48. */
static int32_t fraction(uint64_t part, uint64_t whole) {
    return (int32_t)((part << 16) / whole);
}

int32_t sp_pitch_crossing(const sp_state *s, const int32_t axis[3], int32_t from, int32_t to,
                          int32_t degrees) {
    int32_t to_go = 2 * degrees * s->timing.degree;
    int32_t before = pitch_rate(s, axis, from);
    for (int32_t frame = from; frame < to; frame++) {
        const int32_t after = pitch_rate(s, axis, frame + 1);
        const int32_t step = before + after;
        if (step > to_go) {
            return (frame - from) * SP_ONE_Q16 + fraction((uint32_t)to_go, (uint32_t)step);
        }
        to_go -= step;
        before = after;
    }
    return SP_NO_EVENT;
}

SP_INLINE uint32_t bend(const int16_t *before, const int16_t *acc, const int16_t *after) {
    const int32_t second_difference = *before - 2 * *acc + *after;
    return (uint32_t)second_difference + MOST_BEND <= 2U * MOST_BEND ? sp_square(second_difference)
                                                                     : MOST_BEND * MOST_BEND;
}

/* The square of acceleration's second difference over `span` frames. */
static uint32_t sharpness(const sp_state *s, int32_t frame, int32_t span) {
    const int16_t *before = sp_acc(s, frame - span);
    const int16_t *acc = sp_acc(s, frame);
    const int16_t *after = sp_acc(s, frame + span);
    return bend(before, acc, after) + bend(before + 1, acc + 1, after + 1) +
           bend(before + 2, acc + 2, after + 2);
}

static int32_t time_of(const search *in, int32_t frame) {
    return (frame - in->origin) * SP_ONE_Q16;
}

static int32_t duration_of(const sp_state *s, int32_t milliseconds) {
    return sp_frames(s, milliseconds) * SP_ONE_Q16;
}

/* The onset of the landing's shock after `begin`, whichever part of the foot lands first.
 *
 * Braking before a landing can be as strong as the impact, but it is smooth: the shock is in the
 * second difference of acceleration.
 */
static int32_t impact(const sp_state *s, int32_t begin, int32_t end) {
    const int32_t span = sp_frames(s, SHARPNESS_SPAN_MS);
    uint64_t so_far = 0;
    for (int32_t frame = begin; frame <= end; frame++) {
        so_far += sharpness(s, frame, span);
    }
    /* Backwards, because the onset is nearer the end. */
    const uint64_t share = so_far >> IMPACT_SHARE_BITS;
    for (int32_t frame = end; so_far > share; frame--) {
        const uint32_t shock = sharpness(s, frame, span);
        so_far -= shock;
        if (so_far <= share) {
            const int32_t at = (frame - begin) * SP_ONE_Q16 + fraction(share - so_far, shock);
            return sp_max(0, at - SP_ONE_Q16 / 2 - sp_frames_q16(s, IMPACT_DELAY_MS));
        }
    }
    return 0;
}

/* The same, at most so long before the rest and no later than frame `end`. */
static int32_t impact_within(const sp_state *s, const search *in, int32_t milliseconds,
                             int32_t end) {
    const int32_t begin = sp_max(in->origin, in->rest->first - sp_frames(s, milliseconds));
    return time_of(in, begin) + impact(s, begin, end);
}

/* A walker's heel lands when the toes are at their highest, or soon after. A foot that comes down
 * flat or toes first, as on stairs or backwards, has only its shock. */
static int32_t heel_strike(const sp_state *s, const search *in) {
    const int32_t *axis = in->axis;
    const int32_t flat = in->rest->first;
    int32_t top = flat;
    int32_t highest = 0;
    int32_t toes_up = 0; /* twice the angle, going back from the rest */
    for (int32_t frame = flat - 1; frame >= in->origin; frame--) {
        toes_up += pitch_rate(s, axis, frame) + pitch_rate(s, axis, frame + 1);
        if (toes_up < -2 * TOES_DOWN_DEG * s->timing.degree) {
            break;
        }
        if (toes_up >= highest) {
            highest = toes_up;
            top = frame;
        }
    }
    const int32_t rolled = sp_pitch_crossing(s, axis, top, flat, WALK_LOADED_DEG);
    if (rolled == SP_NO_EVENT) {
        return impact_within(s, in, EARLY_LANDING_MS, flat);
    }
    const int32_t by_roll = rolled - sp_frames_q16(s, TOUCH_TO_ROLL_MS);
    const int32_t by_shock = impact(s, top, flat) - sp_frames_q16(s, TOUCH_TO_SHOCK_MS);
    return time_of(in, top) + sp_max(0, sp_min(by_roll, by_shock));
}

/* The frame of the greatest toes-down rate. */
static int32_t push_off_peak(const sp_state *s, const int32_t axis[3], int32_t from, int32_t to) {
    const int32_t half = sp_frames(s, PEAK_HALF_WINDOW_MS);
    int32_t peak = from;
    int32_t above_peak = 0; /* the window's sum, less what it was at the peak */
    for (int32_t frame = from + 1; frame <= to; frame++) {
        above_peak += pitch_rate(s, axis, frame + half) - pitch_rate(s, axis, frame - half - 1);
        if (above_peak > 0) {
            above_peak = 0;
            peak = frame;
        }
    }
    return peak;
}

/* The time from frame `from` until the foot turns toes-up, or until frame `to`. */
static int32_t until_reversal(const sp_state *s, const int32_t axis[3], int32_t from, int32_t to) {
    int32_t before = pitch_rate(s, axis, from);
    if (before < 0) {
        return 0;
    }
    for (int32_t frame = from; frame < to; frame++) {
        const int32_t after = pitch_rate(s, axis, frame + 1);
        if (after < 0) {
            return (frame - from) * SP_ONE_Q16 +
                   fraction((uint32_t)before, (uint32_t)(before - after));
        }
        before = after;
    }
    return (to - from) * SP_ONE_Q16;
}

/* The time from frame `from` until a walker's toes leave: between the greatest toes-down rate and
 * the reversal of the turn. The peak alone comes 50 ms earlier on the instep than on the heel,
 * because the shoe bends. */
static int32_t until_toe_off(const sp_state *s, const int32_t axis[3], int32_t from, int32_t to) {
    const int32_t peak = push_off_peak(s, axis, from, to);
    const int32_t halfway = (peak - from) * SP_ONE_Q16 + until_reversal(s, axis, peak, to) / 2;
    return sp_max(0, halfway - sp_frames_q16(s, WALK_TOE_OFF_LEAD_MS));
}

static int32_t end_of_push_off(const sp_state *s, const search *in) {
    return time_of(in, in->rest->last) +
           until_toe_off(s, in->axis, in->rest->last, in->rest->settled);
}

/* Sets the contacts as a run would have them, and says whether they are a run's. */
static bool find_running_contacts(const sp_state *s, const search *in, sp_footfall *out) {
    const sp_rest *rest = in->rest;
    /* A sprinter's stillest moment may come just before the landing. */
    const int32_t heel_up =
        rest->calm
            ? 0
            : sp_max(0, sp_pitch_crossing(s, in->axis, in->flat, rest->settled, HEEL_RISE_DEG));
    const int32_t landed_by = rest->first + (heel_up >> 16);
    const int32_t near = sp_max(in->origin, rest->first - sp_frames(s, LANDING_MS));
    out->ic = impact_within(s, in, LANDING_MS, landed_by);
    if (out->ic < time_of(in, near) + duration_of(s, UNDER_WAY_MS)) {
        out->ic = impact_within(s, in, EARLY_LANDING_MS, landed_by);
    }
    if (!rest->leaves) {
        return !rest->quiet;
    }
    const int32_t steep = sp_pitch_crossing(s, in->axis, in->flat, rest->settled, RUN_TOE_OFF_DEG);
    if (steep == SP_NO_EVENT) {
        out->fc = end_of_push_off(s, in);
    } else {
        out->fc = sp_min(time_of(in, in->flat) + steep + sp_frames_q16(s, RUN_TOE_OFF_DELAY_MS),
                         time_of(in, rest->settled));
    }
    const int32_t too_early = out->fc - duration_of(s, RUN_CONTACT_MS);
    if (rest->calm && out->fc - time_of(in, in->flat) >= duration_of(s, LONG_PUSH_OFF_MS) &&
        heel_strike(s, in) <= too_early) {
        return false;
    }
    return out->ic > too_early;
}

/* An event, given as a time after frame `origin`, as a time after the footfall's first frame.
 * SP_NO_EVENT if a gap may hold the true one, since a shock is then found at the gap's edge. */
static int32_t unless_hidden(const sp_state *s, const sp_footfall *at, int32_t origin,
                             int32_t event, int32_t settled) {
    if (event == SP_NO_EVENT) {
        return SP_NO_EVENT;
    }
    const int32_t reach = sp_frames(s, HIDING_GAP_MS);
    const int32_t centre = origin + (event >> 16);
    int32_t lost = 0;
    for (int32_t frame = sp_max(centre - reach, 0); frame <= sp_min(centre + reach, settled);
         frame++) {
        lost += (sp_flags(sp_frame_at(s, frame)) & SP_FLAG_GAP) != 0U;
    }
    return lost >= reach ? SP_NO_EVENT : event - (at->begin - origin) * SP_ONE_Q16;
}

/* A stand that is left has as its stance the last of it that is surely still. Its final contact is
 * when the foot began to move, until sp_find_first_toe_off knows better. */
static void leave_stand(const sp_state *s, const sp_rest *rest, sp_footfall *out) {
    out->begin = sp_max(rest->first, rest->last - sp_frames(s, STANDING_STANCE_MS));
    out->end = sp_max(out->begin, rest->last - sp_frames(s, SP_QUIET_MS));
    out->ic = SP_NO_EVENT;
    out->fc = (rest->last - out->begin) * SP_ONE_Q16;
    out->running = false;
}

void sp_find_stance(const sp_state *s, const sp_rest *rest, int32_t earliest, sp_footfall *out) {
    sp_copy(out->axis, s->alignment.axis);
    out->settled = rest->settled;
    out->quiet = rest->quiet;
    out->arrives = rest->arrives;
    out->leaves = rest->leaves;
    if (!rest->arrives) {
        leave_stand(s, rest, out);
        return;
    }
    search in;
    in.rest = rest;
    in.axis = out->axis;
    in.flat = rest->first + (rest->last - rest->first) / 2;
    in.origin = sp_max(earliest, rest->first - sp_frames(s, WALK_LANDING_MS));
    out->fc = SP_NO_EVENT;
    out->running = rest->last - rest->first < sp_frames(s, RUN_CONTACT_MS) &&
                   find_running_contacts(s, &in, out);
    if (!out->running) {
        out->ic = heel_strike(s, &in);
        out->fc = rest->leaves ? end_of_push_off(s, &in) : SP_NO_EVENT;
    }

    const int32_t begin = in.origin + (out->ic >> 16) + 1;
    const int32_t end = rest->leaves ? in.origin + (out->fc >> 16) : rest->settled;
    out->end = sp_min(sp_max(begin, end), rest->settled);
    out->begin = sp_min(begin, out->end);
    if (rest->leaves && out->fc - out->ic < duration_of(s, SHORTEST_CONTACT_MS)) {
        out->ic = SP_NO_EVENT;
        out->fc = SP_NO_EVENT;
    }
    if (sp_pitch_crossing(s, in.axis, in.flat, out->end, LEAST_PUSH_OFF_DEG) == SP_NO_EVENT) {
        out->fc = SP_NO_EVENT;
        if (rest->quiet) { /* without any roll, only its quiet shows that the foot is down */
            out->end = sp_clamp(rest->last, out->begin, out->end);
            out->begin = sp_clamp(rest->first, out->begin, out->end);
        }
    }
    out->ic = unless_hidden(s, out, in.origin, out->ic, rest->settled);
    out->fc = unless_hidden(s, out, in.origin, out->fc, rest->settled);
}

int32_t sp_find_first_toe_off(const sp_state *s, const sp_footfall *stand, const sp_footfall *end) {
    const int32_t *axis = end->axis;
    const int32_t moved = stand->begin + (stand->fc >> 16);
    int32_t mid_swing = moved; /* where the foot turns toes-up fastest */
    int32_t least_rate = 0;
    for (int32_t frame = moved; frame < end->begin; frame++) {
        const int32_t rate = pitch_rate(s, axis, frame);
        if (rate < least_rate) {
            least_rate = rate;
            mid_swing = frame;
        }
    }
    int32_t toe_off = 0; /* a foot that is lifted flat leaves as it begins to move */
    if (sp_pitch_crossing(s, axis, stand->instant, mid_swing, LEAST_PUSH_OFF_DEG) != SP_NO_EVENT) {
        toe_off = end->running ? (push_off_peak(s, axis, moved, mid_swing) - moved) * SP_ONE_Q16 +
                                     sp_frames_q16(s, PEAK_TO_TOE_OFF_MS)
                               : until_toe_off(s, axis, moved, mid_swing);
    }
    return unless_hidden(s, stand, moved, toe_off, end->settled);
}
