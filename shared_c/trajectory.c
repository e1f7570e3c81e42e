/* The foot's path from one zero-velocity instant to the next.
 *
 * Gravity, velocity and heading are carried between strides in the sensor's own frame, so every
 * stride starts afresh from Valenti's quaternion and no rounding builds up.
 */
#include "stages.h"

#define MOST_PASSES 4
/* An uncalibrated accelerometer misreads gravity's size, so that is estimated like the tilt. */
#define FIRST_GRAVITY_SD SP_Q20(250) /* m/s^2 */
#define GRAVITY_CHANGE_SD SP_Q20(5)  /* m/s^2, from stride to stride */
/* The tilt uncertainty that is added where a bout begins at a rest that is not quiet, in rad. */
#define MOVING_TILT_SD SP_Q20(200)
#define MOST_TILT_SD SP_Q20(500) /* rad */
/* The share of every length that is unsure from the sensors' gains and clock. No stride shows it.
 */
#define SCALE_SD SP_Q20(10)
/* A rise is left out where clipping or a gap leaves it less sure than one part in this many of the
 * length, or of a metre. */
#define UNSURE_RISE_PARTS 8

static void set_gravity(sp_tracker *t, const int32_t up[3], int32_t size) {
    const int32_t plausible = sp_clamp(size, SP_GRAVITY / 2, 2 * SP_GRAVITY);
    for (int i = 0; i < 3; i++) {
        t->gravity[i] = sp_mul_q28(up[i], plausible);
    }
}

void sp_track_init(sp_state *s) {
    sp_set(s->tracker.gravity, 0, 0, SP_GRAVITY);
    sp_ground_init(&s->ground);
    sp_lever_init(s);
}

void sp_track_restart(sp_state *s, const sp_footfall *at) {
    sp_tracker *t = &s->tracker;
    int32_t up[3];
    sp_unit(up, at->rest_acc, 3);
    if ((up[0] | up[1] | up[2]) == 0) {
        up[2] = SP_ONE_Q28;
    }
    set_gravity(t, up, sp_norm(at->quiet ? at->rest_acc : t->gravity));
    sp_fit_rest(s, &t->rest, at, t->gravity);
    t->tilt_sd = sp_min(t->rest.tilt_sd + (at->quiet ? 0 : MOVING_TILT_SD), MOST_TILT_SD);
    t->gravity_sd = FIRST_GRAVITY_SD;
    sp_flat_restart(&s->ground, up, t->tilt_sd);
}

/* The true vertical at the stride's end, in the frame that the integration took for the world's. */
static void up_at_end(const sp_state *s, int32_t up[3]) {
    sp_set(up, -s->filter.error[SP_TILT + 1], s->filter.error[SP_TILT], SP_ONE_Q20);
    sp_unit(up, up, 3);
}

/* Fills in the rise, the length and the turn, and keeps the travel for the next stride's turn. */
static void resolve(sp_state *s, sp_path *path, const int32_t displacement[3],
                    const int32_t up[3]) {
    sp_tracker *t = &s->tracker;
    int32_t heading[3];
    int32_t sideways[3];
    path->distance = sp_norm(displacement);
    path->rise = sp_along(displacement, up);
    for (int i = 0; i < 3; i++) {
        t->travel[i] = sp_saturate(displacement[i] - sp_mul_q28(path->rise, up[i]));
    }
    path->length = sp_norm(t->travel);

    sp_to_world(heading, s->integration.first, t->heading);
    sp_unit(heading, heading, 3);
    sp_cross(sideways, heading, t->travel);
    path->turn = sp_atan2(sp_along(sideways, up), sp_along(t->travel, heading));
    sp_to_sensor(t->travel, s->integration.last, t->travel);
}

/* Fills in what tells a stride from other movements. */
static void describe_rest(const sp_state *s, sp_path *path, const sp_footfall *end) {
    const sp_closure *c = &s->closure;
    const int32_t *first = s->integration.first;
    const int32_t *last = s->integration.last;
    int32_t gravity[3];
    int32_t resting[3];

    /* Between two rests the mean acceleration is gravity, on any slope. */
    const int32_t per_second = sp_ratio(INT64_C(1) << 32, sp_seconds(s, s->integration.frames));
    sp_set(gravity, 0, 0, c->gravity);
    sp_add_scaled(gravity, gravity, c->drift, per_second);
    path->gravity = sp_norm(gravity);
    sp_to_world(resting, last, end->rest_acc);
    sp_add_scaled(resting, resting, gravity, -SP_ONE_Q16);
    path->rest_acc = sp_norm(resting);

    path->drift = c->first_drift;
    path->explained = c->rise.hidden && c->inflation <= SP_HIDDEN_INFLATION;
    /* The z of last times the inverse of first. */
    path->swivel = sp_abs(sp_mul_q28(last[3], first[0]) - sp_mul_q28(last[0], first[3]) +
                          sp_mul_q28(last[2], first[1]) - sp_mul_q28(last[1], first[2]));
}

/* A method that does not solve for the errors is also as far off as it differs from that. */
static void weigh(const sp_state *s, sp_path *path) {
    const sp_closure *c = &s->closure;
    const int32_t solved_length = sp_horizontal(c->displacement);
    const int32_t unsolved = path->length - solved_length;
    const int32_t scale = sp_scale(path->length, SCALE_SD, 20);
    const int64_t solved = sp_product(sp_variance_along(&s->filter, c->displacement), c->inflation);
    path->length_sd =
        sp_root((solved >> 4) + sp_product(unsolved, unsolved) + sp_product(scale, scale));
    path->least_length = sp_max(solved_length - 2 * sp_root(solved >> 4), 0);

    const int32_t rise_sd = sp_root(c->rise.variance) >> 4;
    path->rise_holds =
        !c->rise.hidden || rise_sd < sp_max(path->length, SP_ONE_Q16) / UNSURE_RISE_PARTS;
}

void sp_track(sp_state *s, sp_path *path, const sp_footfall *start, const sp_footfall *end,
              int32_t rms_acc) {
    const bool carries_gravity = s->method.init == SP_INIT_STRIDE;
    const bool solves = s->method.drift == SP_DRIFT_IMPACT;
    sp_start from;
    sp_valenti(from.orientation, carries_gravity ? s->tracker.gravity : start->mean_acc);
    from.gravity = carries_gravity ? sp_norm(s->tracker.gravity) : SP_GRAVITY;
    from.most_passes = carries_gravity || solves ? MOST_PASSES : 1;
    from.rms_acc = rms_acc;
    sp_close_stride(s, start, end, &from);

    int32_t displacement[3];
    int32_t up[3];
    sp_set(up, 0, 0, SP_ONE_Q28);
    if (solves) {
        sp_copy(displacement, s->closure.displacement);
    } else {
        sp_blend_displacement(s, displacement);
    }
    if (carries_gravity && !solves) {
        up_at_end(s, up);
    }
    resolve(s, path, displacement, up);
    path->clearance = sp_clearance(s, up, path->rise);
    describe_rest(s, path, end);
    weigh(s, path);
}

/* The uncertainties of gravity's direction and size that the next stride starts with. */
static void carry_uncertainty(sp_state *s) {
    const sp_error_filter *f = &s->filter;
    sp_tracker *t = &s->tracker;
    if (s->method.init != SP_INIT_STRIDE) {
        t->tilt_sd = sp_min(s->closure.rest.tilt_sd, MOST_TILT_SD);
        return;
    }
    const int64_t tilt_variances =
        sp_covariance(f, SP_TILT, SP_TILT) + sp_covariance(f, SP_TILT + 1, SP_TILT + 1);
    t->tilt_sd =
        sp_min(sp_scale(sp_root(tilt_variances / 2), s->closure.widening, 16), MOST_TILT_SD);
    const int32_t gravity_sd = sp_root(sp_covariance(f, SP_GRAVITY_SIZE, SP_GRAVITY_SIZE) +
                                       GRAVITY_CHANGE_SD * GRAVITY_CHANGE_SD);
    t->gravity_sd = sp_min(gravity_sd, SP_ONE_Q20);
}

void sp_track_accept(sp_state *s, const sp_footfall *end) {
    const sp_closure *c = &s->closure;
    sp_tracker *t = &s->tracker;
    int32_t up[3];
    up_at_end(s, up);
    sp_to_sensor(up, s->integration.last, up);
    set_gravity(t, up, c->gravity + sp_round(s->filter.error[SP_GRAVITY_SIZE], 4));
    carry_uncertainty(s);
    sp_copy(t->heading, t->travel);
    sp_copy(t->rest.velocity, c->rest.velocity);
    t->rest.velocity_sd = c->rest.velocity_sd;
    sp_learn_slope(&s->ground, &c->rise);
    sp_learn_flat(&s->ground, up, t->tilt_sd);
    sp_learn_lever(s, end);
}
