/* Closes a stride: finds the errors that best explain how direct integration missed its end.
 *
 * This is direct and reverse integration with weights that follow from each error's likely size.
 * The start's tilt and the gyro's clipped peaks act through rotations, which are not linear, so
 * the stride is integrated again with their estimates until these stop changing.
 */
#include "stages.h"

/* 2 degrees, in Q20 rad. A linear correction of this size errs by under a part in 1000. */
#define SETTLED_ANGLE 36602
#define MOST_TILT (2 * SP_ONE_Q20) /* rad */
#define SHORTEST_RUN SP_Q20(200)   /* m; a shorter step counts as this long: it shows no slope */
/* The chi-square limit for the three velocity innovations; 11 % of sound strides exceed it.
 * Beyond that the errors are larger than was allowed for, and the uncertainties grow in step. */
#define INNOVATION_LIMIT 6

static int32_t q20_of_q16(int32_t value) {
    return sp_saturate((int64_t)value * 16);
}

/* Turns q about the world's x and y. A large turn falls short, and the next pass adds to it. */
static void tilt(int32_t out[4], const int32_t q[4], int32_t about_x, int32_t about_y) {
    /* The product (1, x / 2, y / 2, 0) q, in Q26 to leave room. */
    const int32_t x = sp_clamp(about_x, -MOST_TILT, MOST_TILT);
    const int32_t y = sp_clamp(about_y, -MOST_TILT, MOST_TILT);
    out[0] = q[0] / 4 - sp_scale(x, q[1], 23) - sp_scale(y, q[2], 23);
    out[1] = q[1] / 4 + sp_scale(x, q[0], 23) + sp_scale(y, q[3], 23);
    out[2] = q[2] / 4 - sp_scale(x, q[3], 23) + sp_scale(y, q[0], 23);
    out[3] = q[3] / 4 + sp_scale(x, q[2], 23) - sp_scale(y, q[1], 23);
    sp_unit(out, out, 4);
}

/* Has the next pass apply the unknowns' estimates: the start's tilt, then each gyro peak. */
static void assume_estimates(sp_state *s, const int32_t first[4]) {
    sp_unknown *unknown = s->filter.unknowns;
    for (int32_t i = 0; i < s->filter.unknown_count; i++) {
        unknown[i].assumed = unknown[i].size;
    }
    tilt(s->integration.first, first, sp_scale(unknown[0].size, unknown[0].angle_sd, 20),
         sp_scale(unknown[1].size, unknown[1].angle_sd, 20));
    unknown += 2;
    for (int32_t i = 0; i < s->integration.peak_count; i++) {
        sp_stride_peak *p = &s->integration.peaks[i];
        if (sp_is_gyro_peak(&p->peak)) {
            const int32_t height = sp_to_int16(sp_scale(unknown->size, p->peak.height_sd, 20));
            p->curvature = height * (1 << 15) / (p->peak.frames * p->peak.frames);
            unknown++;
        }
    }
}

static bool has_settled(const sp_error_filter *f) {
    int32_t change = 0;
    for (int32_t i = 0; i < f->unknown_count && change < SETTLED_ANGLE; i++) {
        const sp_unknown *unknown = &f->unknowns[i];
        change += sp_scale(sp_abs(unknown->size - unknown->assumed), unknown->angle_sd, 20);
    }
    return change < SETTLED_ANGLE;
}

/* Fills in where direct integration ended, and by how much it missed the rest there. */
static void compare_with_rest(sp_state *s, const sp_footfall *end) {
    const sp_integration *pass = &s->integration;
    const sp_path_point *last = &pass->checkpoints[pass->checkpoint_count - 1].point;
    const int32_t duration = sp_seconds(s, pass->frames);
    sp_closure *c = &s->closure;
    int32_t gravity[3];
    int32_t end_velocity[3];
    sp_set(gravity, 0, 0, c->gravity);
    sp_to_sensor(gravity, pass->last, gravity);
    sp_fit_rest(s, &c->rest, end, gravity);
    sp_to_world(end_velocity, pass->last, c->rest.velocity);
    sp_to_world(c->start_velocity, pass->first, s->tracker.rest.velocity);

    const int32_t fallen_speed = sp_scale(c->gravity, duration, 16);
    for (int i = 0; i < 3; i++) {
        const int32_t falling = i == 2 ? fallen_speed : 0;
        const int32_t gained = sp_velocity_of(s, last->velocity[i]) - falling;
        const int32_t moved = sp_position_of(s, last->position[i]);
        const int32_t coasted = sp_scale(2 * c->start_velocity[i] - falling, duration, 17);
        c->drift[i] = sp_saturate(c->start_velocity[i] + gained - end_velocity[i]);
        c->reached[i] = sp_saturate(moved + coasted);
    }
}

/* Dividing a later observation's variance by the inflation is the same as widening all the rest. */
static int64_t deflated(const sp_state *s, int64_t variance) {
    if (s->closure.inflation == SP_ONE_Q16) {
        return variance;
    }
    const int32_t sd = sp_ratio((int64_t)sp_root(variance) << 16, s->closure.widening);
    return sp_product(sd, sd);
}

/* A direction of up (Q20) should have no horizontal part, and the tilt is what would remove it. */
static void observe_up(sp_state *s, int32_t x, int32_t y, int64_t variance) {
    const int64_t weighed = deflated(s, variance);
    (void)sp_filter_observe(&s->filter, SP_TILT, y, weighed);
    (void)sp_filter_observe(&s->filter, SP_TILT + 1, -x, weighed);
}

static void observe_rest(sp_state *s, bool flagged) {
    sp_closure *c = &s->closure;
    const int64_t velocity_variance = sp_product(c->rest.velocity_sd, c->rest.velocity_sd);
    int64_t chi_square = 0; /* Q40: below 2^58 */
    for (int i = 0; i < 3; i++) {
        const int32_t innovation = sp_filter_observe(&s->filter, SP_VELOCITY + i,
                                                     q20_of_q16(-c->drift[i]), velocity_variance);
        chi_square += sp_product(innovation, innovation);
    }
    c->inflation = sp_max(SP_ONE_Q16, sp_ratio(chi_square >> 24, INNOVATION_LIMIT));
    c->widening = sp_root((int64_t)c->inflation << 16);
    c->rise.hidden = flagged || c->inflation > SP_HIDDEN_INFLATION;

    int32_t leaning[3];
    sp_to_world(leaning, s->integration.last, c->rest.acceleration);
    observe_up(s, sp_ratio((int64_t)leaning[0] * SP_ONE_Q20, c->gravity),
               sp_ratio((int64_t)leaning[1] * SP_ONE_Q20, c->gravity),
               sp_product(c->rest.tilt_sd, c->rest.tilt_sd));
}

static void correct_displacement(sp_state *s) {
    for (int i = 0; i < 3; i++) {
        const int32_t error = sp_round(s->filter.error[SP_POSITION + i], 4);
        s->closure.displacement[i] = sp_saturate(s->closure.reached[i] + error);
    }
}

/* Notes the stride's own rise. The ground then stands in for what was hidden, if anything was. */
static void observe_ground(sp_state *s) {
    sp_closure *c = &s->closure;
    if (c->rise.hidden) {
        int32_t up[3];
        sp_to_world(up, s->integration.last, s->ground.flat_up);
        observe_up(s, sp_round(up[0], 8), sp_round(up[1], 8), sp_flat_tilt_variance(&s->ground));
    }
    correct_displacement(s);
    c->rise.height = q20_of_q16(c->displacement[2]);
    c->rise.run = sp_max(q20_of_q16(sp_horizontal(c->displacement)), SHORTEST_RUN);
    const int32_t sd =
        sp_scale(sp_root(sp_covariance(&s->filter, SP_RISE, SP_RISE)), c->widening, 16);
    c->rise.variance = sp_product(sd, sd);
    if (c->rise.hidden && !sp_leaves_slope(&s->ground, &c->rise)) {
        int64_t variance;
        const int32_t expected = sp_expected_rise(&s->ground, c->rise.run, &variance);
        (void)sp_filter_observe(&s->filter, SP_RISE, expected - q20_of_q16(c->reached[2]),
                                deflated(s, variance));
        correct_displacement(s);
    }
}

void sp_close_stride(sp_state *s, const sp_footfall *start, const sp_footfall *end,
                     const sp_start *from) {
    sp_closure *c = &s->closure;
    sp_select_peaks(s, start->instant, end->instant);
    c->gravity = from->gravity;
    for (int i = 0; i < 4; i++) {
        s->integration.first[i] = from->orientation[i];
    }
    for (int32_t i = 0; i < 2 + s->integration.peak_count; i++) {
        s->filter.unknowns[i].assumed = 0;
    }
    for (int32_t pass = 1;; pass++) {
        sp_integrate(s, start->instant, end->instant, from->rms_acc);
        compare_with_rest(s, end);
        if (pass == 1) {
            c->first_drift = sp_norm(c->drift);
        }
        sp_add_error_sources(s);
        observe_rest(s, from->rms_acc > 0 || s->integration.peak_count > 0);
        observe_ground(s);
        if (pass == from->most_passes || has_settled(&s->filter)) {
            return;
        }
        assume_estimates(s, from->orientation);
    }
}
