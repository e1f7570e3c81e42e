/* One rest in every stance: the best of the moments that compete for it.
 *
 * A walking foot lies quiet, and the longest quiet spell wins. A running foot never does, but each
 * swing is a large toes-up turn, and the stillest moment after it wins. A rest is settled when
 * nothing has beaten it by the time the foot must have left the ground.
 *
 * Nothing is measured from an earlier rest, so one that is misplaced cannot draw the next after it.
 * A rest may still be a pause in mid-swing, which strides.c finds out.
 */
#include "stages.h"

/* A foot lies quiet once it has stayed under this motion for SP_QUIET_MS. */
#define QUIET_DPS 45
/* A step that starts flat shows in neither the rate nor the size of acceleration. So a spell also
 * ends when the mean acceleration over SP_QUIET_MS has shifted by 1/8 g from that before, which is
 * more than a quiet turn can do. That is tested once the landing's ringing is four spans past. */
#define QUIET_ACC_SHIFT 128
#define RINGING_SPANS 4
/* A slow swing is never quiet for this long. Two such spells in a row are one stance, with a fidget
 * in it. */
#define SURE_STANCE_MS 200
/* A toes-up turn this large is a swing. A heel drops less after a forefoot landing. */
#define SWING_DEG 20
/* A foot has left the ground this long after its rest, or by the later time if a slow walker's
 * heel is still rising. */
#define LEFT_MS 330
#define SLOW_LEFT_MS 600
#define STANDING_MS 1200 /* a foot that lies quiet for this long is standing */
/* A foot also slows down at the top of its kick, but far toes-down. So motion counts for more once
 * the foot has turned further since its swing than a landing takes it: twice at DOUBLING_DEG
 * further, and as the square of that angle up to a limit. */
#define LANDING_ROLL_DEG 30
#define DOUBLING_DEG 32
#define MOST_FURTHER_DEG 120
/* A hop backwards or sideways has no toes-up swing. Its rest is a moment this calm, soon after the
 * motion of a landing. A loose sensor rings for that long. */
#define CALM_DPS 160
#define LANDING_DPS 320
#define PAUSE_AFTER_LANDING_MS 300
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
    g->quiet_frames = sp_frames(s, SP_QUIET_MS);
    g->sure_frames = sp_frames(s, SURE_STANCE_MS);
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
    g->toes_down = sp_clamp(g->toes_down + turn, 0, MOST_TURN);
    if (g->phase != SWINGING) {
        g->phase = g->toes_up > SWING_DEG * degree ? SWINGING : g->phase;
        return g->phase == SWINGING;
    }
    if (turn >= 0) {
        g->phase = LANDING;
        g->toes_up = 0;
        g->toes_down = 0;
    }
    return false;
}

/* Takes a quiet frame, and says whether acceleration has shifted within its spell. */
static bool acceleration_shifts(sp_state *s, int32_t now) {
    sp_segmenter *g = &s->segmenter;
    const int32_t span = g->quiet_frames;
    uint32_t energy = 0;
    for (int i = 0; i < 3; i++) {
        int32_t shift = (g->quiet_for > 0 ? g->acc_shift[i] : 0) + sp_acc(s, now)[i];
        shift -= g->quiet_for >= span ? 2 * sp_acc(s, now - span)[i] : 0;
        shift += g->quiet_for >= 2 * span ? sp_acc(s, now - 2 * span)[i] : 0;
        g->acc_shift[i] = shift;
        energy += sp_square(sp_min(sp_abs(shift), INT16_MAX));
    }
    return g->quiet_for >= RINGING_SPANS * span && energy > sp_square(QUIET_ACC_SHIFT * span);
}

/* A stand is never joined by a later spell, so it ends before the foot begins to move. */
static void lie_quiet(sp_state *s, int32_t now) {
    sp_segmenter *g = &s->segmenter;
    sp_rest *rest = &g->rest;
    const int32_t first = sp_max(now - g->quiet_for + 1, g->free_from);
    g->phase = PUSHING;
    g->toes_up = 0;
    g->toes_down = LANDING_ROLL_DEG * s->timing.degree;
    const bool both_long = sp_min(now - first, rest->last - rest->first) >= g->sure_frames;
    if (g->open && rest->quiet && (rest->last == now - 1 || (both_long && rest->arrives))) {
        rest->last = now;
    } else if (!g->open || !rest->quiet || now - first > rest->last - rest->first) {
        g->open = true;
        rest->quiet = true;
        rest->calm = true;
        rest->first = first;
        rest->last = now;
        rest->arrives = first > s->motion.half;
    }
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
    const int32_t degrees = (int32_t)((uint32_t)g->toes_down / (uint32_t)s->timing.degree);
    const uint32_t further = sp_square(sp_clamp(degrees - LANDING_ROLL_DEG, 0, MOST_FURTHER_DEG));
    const uint64_t cost =
        s->motion.sum + (uint64_t)s->motion.sum * further / (DOUBLING_DEG * DOUBLING_DEG);
    if (cost < to_beat) {
        g->open = true;
        g->least_cost = (uint32_t)cost;
        g->rest.quiet = false;
        g->rest.calm = cost < g->calm_motion;
        g->rest.arrives = true;
        g->rest.first = now;
        g->rest.last = now;
    }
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
    const bool may_yet_join = rest->arrives && g->quiet_for >= g->quiet_frames;
    if (rest->arrives && sp_has_stood(g)) {
        rest->leaves = false;
    } else if (now - rest->last >= wait && !may_yet_join) {
        rest->leaves = true;
        g->open = false;
        g->free_from = now + 1;
        g->phase = g->phase == LANDING ? PUSHING : g->phase;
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
    if (g->open && g->rest.quiet && sp_has_stood(g)) {
        g->rest.arrives = false;
    }
    if (motion > g->landing_motion) {
        g->pause_until = now + g->pause_frames;
    }
    g->quiet_for = motion < g->quiet_motion && !acceleration_shifts(s, now) ? g->quiet_for + 1 : 0;
    if (g->quiet_for >= g->quiet_frames) {
        lie_quiet(s, now);
    } else if (!g->open || !g->rest.quiet) {
        consider(s, now);
    }
    return g->open && settle(g, now, frames_to_leave(g, turn, swing_begins));
}

bool sp_segment_end(sp_state *s, int32_t now) {
    sp_segmenter *g = &s->segmenter;
    if (!g->open || !g->rest.arrives || sp_has_stood(g)) {
        return false;
    }
    g->rest.settled = now;
    g->rest.leaves = false;
    return g->rest.quiet || now - g->rest.last >= g->quiet_frames;
}
