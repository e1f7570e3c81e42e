/* One rest in every stance, with no threshold that depends on speed.
 *
 * A walking foot lies quiet. A running foot never does, but each swing is a large toes-up turn.
 * Its rest is the stillest moment from the end of one swing to the start of the next, among those
 * in which it lies about as flat as it did at the last rest.
 */
#include "stages.h"

#define QUIET_DPS 45
#define QUIET_MS 100     /* longer than a slow swing takes to reverse */
#define SWING_DEG 20     /* of toes-up turn; more than a heel drops after a forefoot landing */
#define PUSH_OFF_DEG 45  /* of toes-down turn, after which the next toes-up turn is a swing */
#define LEFT_MS 330      /* after its rest, by when a foot has left the ground */
#define SLOW_LEFT_MS 600 /* or by this time, if a slow walker's heel is still rising */
#define STANDING_MS 1200
/* A swing also slows down at both its ends, but with the foot steeply pitched. Each degree away
 * from the last rest's pitch therefore counts as this much motion, up to a limit. */
#define DPS_PER_DEG_OF_PITCH 3
#define MOST_PITCH_DEG 60
/* A steep heel strike can pass for the push-off, so a later moment may still be the rest. It must
 * be this still, because a sprinter's heel can be calmer at the top of its kick than on the ground.
 */
#define CALM_DPS 160
/* A hop backwards or sideways has no toes-up swing. Its rest is a calm moment right after a
 * landing. */
#define LANDING_DPS 320
#define PAUSE_AFTER_LANDING_MS 300   /* a loose sensor rings for this long */
#define MOST_TURN (INT32_C(1) << 29) /* keeps a sensor that spins for ever from overflowing */

enum {
    PUSHING,
    SWINGING,
    LANDING
};

/* A steady rate as a value of sp_motion.sum. */
static uint32_t motion_of(const sp_state *s, int32_t dps) {
    return sp_square(dps) * (uint32_t)(2 * s->motion.half + 1);
}

void sp_segmenter_restart(sp_state *s) {
    sp_segmenter *g = &s->segmenter;
    sp_clear(g, sizeof *g);
    g->quiet_frames = sp_frames(s, QUIET_MS);
    g->left_frames = sp_frames(s, LEFT_MS);
    g->slow_left_frames = sp_frames(s, SLOW_LEFT_MS);
    g->standing_frames = sp_frames(s, STANDING_MS);
    g->pause_frames = sp_frames(s, PAUSE_AFTER_LANDING_MS);
    g->quiet_motion = motion_of(s, QUIET_DPS);
    g->calm_motion = motion_of(s, CALM_DPS);
    g->landing_motion = motion_of(s, LANDING_DPS);
    g->free_from = s->motion.half;
}

/* Follows the pitch angle round the gait cycle. True when a swing begins. */
static bool follow_cycle(sp_segmenter *g, int32_t turn, int32_t degree) {
    g->toes_up = sp_clamp(g->toes_up - turn, 0, MOST_TURN);
    g->pitch = sp_clamp(g->pitch + turn, -MOST_TURN, MOST_TURN);
    if (g->phase == PUSHING) {
        g->phase = g->toes_up > SWING_DEG * degree ? SWINGING : PUSHING;
        return g->phase == SWINGING;
    }
    if (g->phase == LANDING) {
        g->toes_down = sp_max(g->toes_down + turn, 0);
        g->phase = g->toes_down > PUSH_OFF_DEG * degree ? PUSHING : LANDING;
    } else if (turn >= 0) {
        g->phase = LANDING;
        g->toes_up = 0;
        g->toes_down = 0;
    }
    return false;
}

static void lie_quiet(sp_state *s, int32_t now) {
    sp_segmenter *g = &s->segmenter;
    g->phase = PUSHING;
    g->toes_up = 0;
    g->pitch = 0;
    g->pitch_at_rest = 0;
    if (!g->open || !g->rest.quiet) {
        g->open = true;
        g->rest.quiet = true;
        g->rest.calm = true;
        g->rest.first = sp_max(now - g->quiet_frames + 1, g->free_from);
        g->rest.arrives = g->rest.first > s->motion.half;
    }
    g->rest.last = now;
}

/* The cost that this frame has to stay under to become the rest. */
static uint32_t cost_to_beat(const sp_segmenter *g, int32_t now) {
    if (g->open) {
        const bool best_is_enough = g->phase == LANDING || g->least_cost < g->calm_motion;
        return best_is_enough ? g->least_cost : g->calm_motion;
    }
    if (g->phase == LANDING) {
        return UINT32_MAX;
    }
    return now < g->pause_until ? g->calm_motion : 0U;
}

static void consider(sp_state *s, int32_t now) {
    sp_segmenter *g = &s->segmenter;
    const uint32_t to_beat = cost_to_beat(g, now);
    if (s->motion.sum >= to_beat) { /* most frames stop here, and spare the division */
        return;
    }
    const uint32_t pitch = g->pitch_known ? (uint32_t)sp_abs(g->pitch) : 0U;
    const int32_t degrees = sp_min((int32_t)(pitch / (uint32_t)s->timing.degree), MOST_PITCH_DEG);
    const uint32_t cost = s->motion.sum + motion_of(s, DPS_PER_DEG_OF_PITCH * degrees);
    if (cost < to_beat) {
        g->open = true;
        g->least_cost = cost;
        g->pitch_at_rest = g->pitch;
        g->rest.quiet = false;
        g->rest.calm = cost < g->calm_motion;
        g->rest.arrives = true;
        g->rest.first = now;
        g->rest.last = now;
    }
}

static bool has_stood(const sp_segmenter *g) {
    return g->rest.last - g->rest.first >= g->standing_frames;
}

/* The frames that the foot must be out of its rest before that is settled. */
static int32_t frames_to_leave(const sp_segmenter *g, int32_t turn, bool swing_begins) {
    if (swing_begins) {
        return g->left_frames / 2;
    }
    const bool heel_rises = g->rest.quiet && turn > QUIET_DPS * SP_PITCH_RATE_PER_DPS;
    return heel_rises ? g->slow_left_frames : g->left_frames;
}

/* Standing settles twice: once as a rest that is arrived at, and later as one that is left. */
static bool settle(sp_segmenter *g, int32_t now, int32_t wait) {
    sp_rest *rest = &g->rest;
    if (rest->arrives && has_stood(g)) {
        rest->leaves = false;
    } else if (now - rest->last >= wait) {
        rest->leaves = true;
        g->open = false;
        g->free_from = now + 1;
        g->phase = g->phase == LANDING ? PUSHING : g->phase;
        g->pitch -= g->pitch_at_rest;
        /* A rest that was not calm may be misplaced, and must not draw the next one after it. */
        g->pitch_known = rest->calm;
    } else {
        return false;
    }
    rest->settled = now;
    return true;
}

bool sp_segment(sp_state *s, int32_t now) {
    sp_segmenter *g = &s->segmenter;
    const uint32_t motion = s->motion.sum;
    const int32_t turn = sp_rate_about(sp_gyro(s, now), s->alignment.axis);
    const bool swing_begins = follow_cycle(g, turn, s->timing.degree);
    if (g->open && has_stood(g)) {
        g->rest.arrives = false;
    }
    if (motion > g->landing_motion) {
        g->pause_until = now + g->pause_frames;
    }
    g->quiet_for = motion < g->quiet_motion ? sp_min(g->quiet_for + 1, g->quiet_frames) : 0;
    if (g->quiet_for == g->quiet_frames) {
        lie_quiet(s, now);
    } else if (!g->open || !g->rest.quiet) {
        consider(s, now);
    }
    return g->open && settle(g, now, frames_to_leave(g, turn, swing_begins));
}

bool sp_is_standing(const sp_state *s) {
    return s->segmenter.open && has_stood(&s->segmenter);
}

bool sp_segment_end(sp_state *s, int32_t now) {
    sp_segmenter *g = &s->segmenter;
    if (!g->open || !g->rest.arrives || has_stood(g)) {
        return false;
    }
    g->rest.settled = now;
    g->rest.leaves = false;
    return g->rest.quiet || now - g->rest.last >= g->quiet_frames;
}
