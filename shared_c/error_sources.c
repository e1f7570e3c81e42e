/* What can go wrong in a stride, and what each fault changes at the stride's end. */
#include "stages.h"

/* Both sensors err most where acceleration changes faster than the frames can follow. These are
 * the error in one frame for a change of 1/512 g, the unit of a jerk. */
#define ACC_ERROR_PER_JERK 1285377 /* a quarter of the change; m/s^2, Q28 */
#define GYRO_ERROR_PER_JERK 82264  /* 0.016 rad/s for each m/s^2; Q28 */
/* Steady noise, as the squared jerk in one frame that would equal it, over the frame rate; Q6. */
#define ACC_NOISE_AS_JERK 1117   /* 0.02 m/s in a second */
#define GYRO_NOISE_AS_JERK 17036 /* 0.005 rad in a second, for unlearned bias and scale too */
#define CHECKPOINTS_PER_TURN 8   /* the gyro's noise matters less, and is placed more coarsely */
#define WEIGHT_BITS 20           /* of the sum of the checkpoints' weights */

/* How an error of orientation at one point acts on the stride's end. */
typedef struct {
    int32_t gained[3];    /* the velocity that it turns, gravity's included; m/s, Q16 */
    int32_t travelled[3]; /* the displacement that it turns; m, Q16 */
} leverage;

static const sp_path_point *end_of(const sp_state *s) {
    return &s->integration.checkpoints[s->integration.checkpoint_count - 1].point;
}

static int32_t seconds_after(const sp_state *s, int32_t frames) {
    return sp_seconds(s, s->integration.frames - frames);
}

static void find_leverage(const sp_state *s, leverage *out, const sp_path_point *at) {
    const sp_path_point *end = end_of(s);
    const int32_t seconds = seconds_after(s, at->frames);
    for (int i = 0; i < 3; i++) {
        const int32_t coasted = sp_scale(sp_velocity_of(s, at->velocity[i]), seconds, 16);
        const int32_t moved = sp_position_of(s, end->position[i] - at->position[i]);
        out->gained[i] = sp_velocity_of(s, end->velocity[i] - at->velocity[i]);
        out->travelled[i] = sp_saturate(moved - coasted);
    }
}

/* Adds the effect of a turn about one of the world's axes; rad, Q20. */
static void add_turn(int32_t effect[SP_ERRORS], const leverage *on, int axis, int32_t angle) {
    const int next = axis == 2 ? 0 : axis + 1;
    const int other = axis == 0 ? 2 : axis - 1;
    if (axis < 2) {
        effect[SP_TILT + axis] += angle;
    }
    effect[SP_VELOCITY + next] -= sp_scale(angle, on->gained[other], 16);
    effect[SP_VELOCITY + other] += sp_scale(angle, on->gained[next], 16);
    effect[SP_POSITION + next] -= sp_scale(angle, on->travelled[other], 16);
    effect[SP_POSITION + other] += sp_scale(angle, on->travelled[next], 16);
}

/* Sets the effect of an error of velocity along one axis (m/s, Q20), with Q16 seconds left. */
static void set_push(int32_t effect[SP_ERRORS], int axis, int32_t velocity, int32_t seconds) {
    effect[SP_VELOCITY + axis] = velocity;
    effect[SP_POSITION + axis] = sp_scale(velocity, seconds, 16);
}

/* Noise that is alike along all three axes, so that mounting cannot matter. */
static void add_push_noise(sp_state *s, int32_t velocity, int32_t position) {
    for (int axis = 0; axis < 3; axis++) {
        int32_t effect[SP_ERRORS];
        sp_clear_errors(effect);
        effect[SP_VELOCITY + axis] = velocity;
        effect[SP_POSITION + axis] = position;
        sp_filter_add_noise(&s->filter, effect);
    }
}

static void add_start_errors(sp_state *s) {
    static const sp_path_point origin = {0, {0, 0, 0}, {0, 0, 0}};
    const sp_tracker *start = &s->tracker;
    const int32_t duration = seconds_after(s, 0);
    int32_t effect[SP_ERRORS];
    leverage on;
    find_leverage(s, &on, &origin);
    for (int axis = 0; axis < 2; axis++) {
        sp_clear_errors(effect);
        add_turn(effect, &on, axis, start->tilt_sd);
        sp_filter_add_unknown(&s->filter, effect, start->tilt_sd);
    }
    add_push_noise(s, start->rest.velocity_sd, sp_scale(start->rest.velocity_sd, duration, 16));

    sp_clear_errors(effect);
    set_push(effect, 2, -sp_scale(start->gravity_sd, duration, 16), duration / 2);
    effect[SP_GRAVITY_SIZE] = start->gravity_sd;
    sp_filter_add_noise(&s->filter, effect);
}

/* One standard deviation of a clipped peak's height, taken to act at its middle. */
static void add_peak(sp_state *s, const sp_stride_peak *p) {
    /* The sum of a parabola of height 1 over n frames is (2 n^2 + 1) / 3 n; Q12. */
    const uint32_t frames = p->peak.frames;
    const int32_t area = (int32_t)(((2U * frames * frames + 1U) << 12) / (3U * frames));
    const int32_t seconds = sp_scale(area, s->timing.period, 16); /* Q24 */
    int32_t effect[SP_ERRORS];
    sp_clear_errors(effect);
    if (sp_is_gyro_peak(&p->peak)) {
        const int32_t angle = sp_scale(sp_scale(p->peak.height_sd, SP_RATE_UNIT, 8), seconds, 24);
        leverage on;
        find_leverage(s, &on, &p->middle);
        for (int axis = 0; axis < 3; axis++) {
            add_turn(effect, &on, axis, sp_scale(angle, p->direction[axis], 14));
        }
        sp_filter_add_unknown(&s->filter, effect, angle);
    } else {
        const int32_t push = sp_scale(sp_scale(p->peak.height_sd, SP_ACC_UNIT, 18), seconds, 20);
        const int32_t left = seconds_after(s, p->middle.frames);
        for (int axis = 0; axis < 3; axis++) {
            set_push(effect, axis, sp_scale(push, p->direction[axis], 14), left);
        }
        sp_filter_add_noise(&s->filter, effect);
    }
}

/* The squared jerk up to a checkpoint, with steady noise counted in; below 2^43. */
static int64_t noise_until(const sp_state *s, int32_t checkpoint, int32_t noise_as_jerk) {
    if (checkpoint < 0) {
        return 0;
    }
    const sp_checkpoint *at = &s->integration.checkpoints[checkpoint];
    /* sp_timing.degree is the rate in Q6, so this is below 2^18 for a frame. */
    const int32_t steady = (noise_as_jerk * s->timing.degree) >> 12;
    return (int64_t)at->squared_jerk + steady * at->point.frames;
}

/* The error that so much squared jerk leaves in a sum over frames; Q20. */
static int32_t error_of(const sp_state *s, int64_t squared_jerk, int32_t error_per_jerk) {
    return sp_scale(sp_scale(sp_root(squared_jerk << 8), error_per_jerk, 16), s->timing.period, 24);
}

/* Errors at many moments act as one at their mean time, and one of position for their spread. */
static void add_acc_noise(sp_state *s) {
    const sp_integration *pass = &s->integration;
    const int64_t total = noise_until(s, pass->checkpoint_count - 1, ACC_NOISE_AS_JERK);
    const int32_t shift = sp_max(sp_bit_length((uint64_t)total) - WEIGHT_BITS, 0);
    int32_t weights = 0;
    int32_t frames = 0;
    int32_t times = 0;   /* the weighted sum of half frames left, each below 2^11: below 2^31 */
    int64_t squares = 0; /* and of their squares */
    for (int32_t i = 0; i < pass->checkpoint_count; i++) {
        const int32_t weight = (int32_t)(noise_until(s, i, ACC_NOISE_AS_JERK) >> shift) - weights;
        const int32_t left = 2 * pass->frames - frames - pass->checkpoints[i].point.frames;
        frames = pass->checkpoints[i].point.frames;
        weights += weight;
        times += weight * left;
        squares += sp_product(weight * left, left);
    }
    const int32_t mean = sp_ratio((int64_t)times * 8, weights); /* frames, Q4 */
    const int32_t spread = sp_root(sp_ratio(squares * 64, weights) - mean * mean);
    const int32_t velocity = error_of(s, total, ACC_ERROR_PER_JERK);
    add_push_noise(s, velocity, sp_scale(velocity, sp_seconds(s, mean), 20));
    add_push_noise(s, 0, sp_scale(velocity, sp_seconds(s, spread), 20));
}

static void add_gyro_noise(sp_state *s) {
    const sp_integration *pass = &s->integration;
    for (int32_t first = 0; first < pass->checkpoint_count; first += CHECKPOINTS_PER_TURN) {
        const int32_t last = sp_min(first + CHECKPOINTS_PER_TURN, pass->checkpoint_count) - 1;
        const int64_t squared_jerk = noise_until(s, last, GYRO_NOISE_AS_JERK) -
                                     noise_until(s, first - 1, GYRO_NOISE_AS_JERK);
        const int32_t angle = error_of(s, squared_jerk, GYRO_ERROR_PER_JERK);
        leverage on;
        find_leverage(s, &on, &pass->checkpoints[(first + last) / 2].point);
        for (int axis = 0; axis < 3; axis++) {
            int32_t effect[SP_ERRORS];
            sp_clear_errors(effect);
            add_turn(effect, &on, axis, angle);
            sp_filter_add_noise(&s->filter, effect);
        }
    }
}

void sp_add_error_sources(sp_state *s) {
    sp_filter_start(&s->filter);
    add_start_errors(s);
    for (int32_t i = 0; i < s->integration.peak_count; i++) {
        add_peak(s, &s->integration.peaks[i]);
    }
    add_acc_noise(s);
    add_gyro_noise(s);
}
