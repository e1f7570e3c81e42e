/* What the stages of the core offer one another, in the order that data flows through them.
 * docs/method.md gives the reasons; each stage has a module of like name in the float reference.
 */
#ifndef SP_STAGES_H
#define SP_STAGES_H

#include "stridepod.h"
#include "vector.h"

#define SP_NO_EVENT INT32_MIN
#define SP_NOT_MEASURED INT16_MIN
#define SP_GRAVITY 642689         /* m/s^2, Q16 */
#define SP_ACC_UNIT 164528285     /* of a frame's acceleration; m/s^2, Q34 */
#define SP_RATE_UNIT 585635       /* of a frame's angular rate; rad/s, Q28 */
#define SP_GYRO_PER_DPS 8         /* those units in 1 deg/s */
#define SP_PITCH_RATE_PER_DPS 64  /* and those of sp_rate_about */
#define SP_PEAK_PER_G 128         /* the units of sp_peak_acc in 1 g */
#define SP_BATCH_FRAMES 8U        /* are analysed at once, which spares the calls for each */
#define SP_QUIET_MS 100           /* the shortest quiet spell; a slow swing takes less to reverse */
#define SP_SHORTEST_STRIDE_MS 360 /* 333 steps a minute; the quickest sprinters take 310 */
#define SP_LONGEST_STRIDE_MS 3200

/* settings.c */

sp_status sp_check_settings(const sp_settings *settings);
void sp_timing_init(sp_timing *timing, int32_t rate_mhz);
/* The nearest number of frames to a duration of up to 3.8 s, and at least one. */
int32_t sp_frames(const sp_state *s, int32_t milliseconds);
/* A duration of up to 50 ms in frames, Q16. */
int32_t sp_frames_q16(const sp_state *s, int32_t milliseconds);
/* Frames as seconds, Q16. */
int32_t sp_seconds(const sp_state *s, int32_t frames);

/* frames.c */

void sp_input_init(sp_state *s, const sp_sensor *sensor);
void sp_input_restart(sp_input *input);
/* Adds samples, at least one, until they run out or a batch of frames is complete, and returns how
 * many. They are `bridged` if they stand in for lost ones. */
size_t sp_input_add(sp_state *s, const int16_t *samples, size_t count, bool bridged);
/* The mean acceleration over frames `first` to `last`; m/s^2, Q16. */
void sp_mean_acc(const sp_state *s, int32_t out[3], int32_t first, int32_t last);

SP_INLINE const sp_frame *sp_frame_at(const sp_state *s, int32_t number) {
    return &s->ring[(uint32_t)number % SP_RING_FRAMES];
}

SP_INLINE const int16_t *sp_acc(const sp_state *s, int32_t number) {
    return sp_frame_at(s, number)->axis;
}

SP_INLINE const int16_t *sp_gyro(const sp_state *s, int32_t number) {
    return sp_frame_at(s, number)->axis + 3;
}

SP_INLINE int32_t sp_peak_acc(const sp_frame *frame) {
    return frame->peak_flags >> 3;
}

SP_INLINE uint32_t sp_flags(const sp_frame *frame) {
    return frame->peak_flags & 7U;
}

/* |v|^2, below 3 * 2^30. */
SP_INLINE uint32_t sp_energy(const int16_t v[3]) {
    return sp_square(v[0]) + sp_square(v[1]) + sp_square(v[2]);
}

/* The rate about a Q14 unit axis, in 1/64 deg/s: below 2^19. */
SP_INLINE int32_t sp_rate_about(const int16_t gyro[3], const int32_t axis[3]) {
    return sp_round(gyro[0] * axis[0] + gyro[1] * axis[1] + gyro[2] * axis[2], 11);
}

/* clipped_peaks.c */

void sp_clipping_restart(sp_state *s);
/* Takes the axis bits of `frame` and of the one before. The frame after must be in the ring. */
void sp_follow_clipping(sp_state *s, int32_t frame, uint32_t clipped, uint32_t clipped_before);
/* Fills sp_integration.peaks with those whose middle lies after `start` and no later than `end`. */
void sp_select_peaks(sp_state *s, int32_t start, int32_t end);

SP_INLINE int32_t sp_peak_middle(const sp_peak *peak) {
    return peak->begin + ((peak->frames - 1) >> 1);
}

SP_INLINE bool sp_is_gyro_peak(const sp_peak *peak) {
    return peak->axis >= 3U;
}

/* A parabola of height frames^2, which is zero half a frame outside each end. */
SP_INLINE int32_t sp_parabola(int32_t place, int32_t frames) {
    return (2 * place + 1) * (2 * (frames - place) - 1);
}

/* stillness.c */

/* Centres the window of sp_motion on the first frame that it fits about, and returns that. */
int32_t sp_motion_rewind(sp_state *s);
/* Moves the window on by one, to centre on `now`. */
void sp_motion_advance(sp_state *s, int32_t now);

/* gyro_bias.c */

void sp_bias_restart(sp_state *s);
/* To be called when sp_input.head reaches sp_bias.due. */
void sp_bias_update(sp_state *s);

/* alignment.c */

void sp_alignment_restart(sp_state *s);
/* Makes the next step the first one at or after `now`. */
void sp_alignment_rewind(sp_alignment *alignment, int32_t now);
/* To be called when the window of sp_motion is on sp_alignment.due. */
void sp_alignment_step(sp_state *s);

/* segmentation.c */

void sp_segmenter_restart(sp_state *s);
/* Takes one frame. True if sp_segmenter.rest is now settled; it stays so until the next call. */
bool sp_segment(sp_state *s, int32_t now);
/* The same at the end of a segment, whose last frame taken was `now`. */
bool sp_segment_end(sp_state *s, int32_t now);
/* Whether sp_segmenter.rest has lasted so long that the foot is standing. */
SP_INLINE bool sp_has_stood(const sp_segmenter *g) {
    return g->rest.last - g->rest.first >= g->standing_frames;
}

/* events.c */

/* Fills in the stance about a settled rest. No event comes before frame `earliest`. */
void sp_find_stance(const sp_state *s, const sp_rest *rest, int32_t earliest, sp_footfall *out);
/* Frames after `from`, Q16, at which the foot has turned toes-down by `degrees`; or SP_NO_EVENT
 * if it has not by frame `to`. */
int32_t sp_pitch_crossing(const sp_state *s, const int32_t axis[3], int32_t from, int32_t to,
                          int32_t degrees);
/* The final contact of a stand, as sp_footfall.fc. It needs the footfall that ends the first
 * stride: only then are the pitch axis, the gait and the true push-off known. */
int32_t sp_find_first_toe_off(const sp_state *s, const sp_footfall *stand, const sp_footfall *end);

/* zero_velocity.c */

void sp_find_instant(const sp_state *s, sp_footfall *footfall);

/* orientation.c */

/* Orientation and velocity, as they are integrated frame by frame. */
typedef struct {
    int32_t q[4];        /* sensor to world, Q30; its length stays within 5 % of 1 for 1024 steps */
    int32_t q14[4];      /* the same, rounded */
    int32_t force[3];    /* the latest frame's acceleration in the world's frame: below 2^16 */
    int32_t velocity[3]; /* the sum of trapezoid steps of `force`: below 2^27 after 1024 */
    int32_t remainder;   /* what rounding left out of the last step's cosine: below 2^14 */
    int32_t frame;       /* the latest */
    int32_t pull;        /* Madgwick's beta times the period; Q30: below 2^25, and 0 at the start */
    const int16_t *rate; /* the latest frame's */
} sp_strapdown;

/* A quaternion that makes `up` vertical. */
void sp_valenti(int32_t q[4], const int32_t up[3]);
void sp_strapdown_start(const sp_state *s, sp_strapdown *d, const int32_t q[4], int32_t frame);
/* Moves one frame forwards (1) or backwards (-1). `to` is that frame's angular rate, and must stay
 * in place until the step after. */
void sp_strapdown_step(const sp_state *s, sp_strapdown *d, int32_t direction, const int16_t *to);
/* One of the sensor's axes in the world's frame; Q14. */
void sp_strapdown_axis(const sp_strapdown *d, int16_t out[3], int axis);

/* stance_motion.c */

/* Integrates outwards from an instant, in the sensor's frame there: first back, then forwards. */
typedef struct {
    sp_strapdown strapdown;
    int32_t instant, first, last;
    int32_t up[3];      /* Q14 */
    int32_t gravity[3]; /* a frame's worth of sp_strapdown.velocity, Q3: below 2^16 */
    int32_t direction;  /* 0 before the first frame */
    /* Of the frame that it has reached. */
    int32_t after;     /* frames after the instant: within 800 */
    int32_t rolled[3]; /* w x up, in 1/8 deg/s: below 2^16 */
    int32_t gained[3]; /* velocity since the instant, as sp_strapdown.velocity: below 2^28 */
} sp_stance_motion;

/* The caller then sets `first` and `last`. */
void sp_stance_motion_start(sp_stance_motion *v, int32_t instant, const int32_t gravity[3]);
/* Moves to another of the frames from `first` to `last`. False when all have been seen. */
bool sp_stance_motion_next(const sp_state *s, sp_stance_motion *v);

/* rolling.c */

/* Frames either side of `centre` in which the sole is taken to rest. */
int32_t sp_half_window(const sp_state *s, const sp_footfall *at, int32_t centre);
/* Fits a line to the velocity that rolling leaves over. `gravity` is in the sensor's frame at the
 * instant, and of at most 2 g. */
void sp_fit_rest(const sp_state *s, sp_rest_fit *fit, const sp_footfall *at,
                 const int32_t gravity[3]);

/* lever.c */

void sp_lever_init(sp_state *s);
void sp_learn_lever(sp_state *s, const sp_footfall *at);

/* integration.c */

/* Fills in sp_state.integration, given its first orientation and its peaks. `rms_acc` is as in
 * sp_start. */
void sp_integrate(sp_state *s, int32_t start, int32_t end, int32_t rms_acc);

/* A value of sp_path_point in SI units, Q16. */
SP_INLINE int32_t sp_velocity_of(const sp_state *s, int32_t velocity) {
    return sp_scale(velocity, s->timing.velocity_unit, 24);
}

SP_INLINE int32_t sp_position_of(const sp_state *s, int32_t position) {
    return sp_scale(position, s->timing.position_unit, 20);
}

/* error_filter.c. Errors and effects are Q20, and variances Q40 and below 2^58. */

/* The components of an error or an effect, in the world's frame. */
enum {
    SP_TILT = 0,     /* rad, about x and y */
    SP_VELOCITY = 2, /* m/s */
    SP_POSITION = 5, /* m */
    SP_RISE = 7,
    SP_GRAVITY_SIZE = 8 /* m/s^2 */
};

void sp_clear_errors(int32_t values[SP_ERRORS]);
/* Forgets everything but what each unknown is assumed to be. */
void sp_filter_start(sp_error_filter *f);
/* Both add a source of error, and limit its effect in place. The second also estimates its size. */
void sp_filter_add_noise(sp_error_filter *f, int32_t effect[SP_ERRORS]);
void sp_filter_add_unknown(sp_error_filter *f, int32_t effect[SP_ERRORS], int32_t angle_sd);
/* Takes one observation, within 2^29, and returns its innovation in standard deviations. */
int32_t sp_filter_observe(sp_error_filter *f, int component, int32_t value, int64_t variance);
int64_t sp_covariance(const sp_error_filter *f, int row, int column);
/* The position's variance in the horizontal direction of `travel`; m^2, Q20. */
int32_t sp_variance_along(const sp_error_filter *f, const int32_t travel[3]);

/* error_sources.c */

/* Starts the filter with every source of error in the latest integration. */
void sp_add_error_sources(sp_state *s);

/* ground.c. Lengths and angles are Q20, variances Q40, and directions Q28. */

void sp_ground_init(sp_ground *ground);
/* The rise that the recent slope gives a stride of this run. */
int32_t sp_expected_rise(const sp_ground *ground, int32_t run, int64_t *variance);
/* Whether a rise is a stair or a new slope. */
bool sp_leaves_slope(const sp_ground *ground, const sp_rise *rise);
void sp_learn_slope(sp_ground *ground, const sp_rise *rise);
void sp_flat_restart(sp_ground *ground, const int32_t up[3], int32_t tilt_sd);
/* Of a resting foot's tilt about sp_ground.flat_up. */
int64_t sp_flat_tilt_variance(const sp_ground *ground);
void sp_learn_flat(sp_ground *ground, const int32_t up[3], int32_t tilt_sd);

/* closure.c */

/* From this sp_closure.inflation on, something is taken to be hidden although no flag says so:
 * clipping that a logger's filter has rounded off, say. */
#define SP_HIDDEN_INFLATION (2 * SP_ONE_Q16)

/* What a stride starts from, besides sp_state.tracker. */
typedef struct {
    int32_t orientation[4]; /* Q28 */
    int32_t gravity;        /* its size; m/s^2, Q16 */
    int32_t most_passes;
    int32_t rms_acc; /* of the stride if it has a gap, or else 0; gravity included, 1/2048 g */
} sp_start;

/* Fills in sp_state.closure, and leaves the last pass in sp_state.integration and .filter. */
void sp_close_stride(sp_state *s, const sp_footfall *start, const sp_footfall *end,
                     const sp_start *from);

/* drift.c. Both work on the stride that was closed last, in m and Q16. */

/* The displacement that the S-curve gives. */
void sp_blend_displacement(const sp_state *s, int32_t out[3]);
/* The greatest height along the unit vector `up`, on a path that ends at this rise. */
int32_t sp_clearance(const sp_state *s, const int32_t up[3], int32_t rise);

/* trajectory.c */

/* Q16, in SI units and degrees. */
typedef struct {
    int32_t length, length_sd;
    int32_t least_length; /* the filter's own length less two standard deviations, or 0 */
    int32_t rise, clearance;
    int32_t distance; /* in three dimensions */
    int32_t turn;     /* of the direction of travel */
    int32_t swivel;   /* the sine of half the foot's own turn about the vertical; Q28 */
    int32_t drift;    /* by how much direct integration missed the end velocity */
    int32_t gravity;  /* its size, going by this stride alone */
    int32_t rest_acc; /* about the last instant, without gravity */
    bool explained;   /* clipping or a gap accounts for the drift */
    bool rise_holds;  /* false if the height is more assumed than measured */
} sp_path;

void sp_track_init(sp_state *s);
/* Begins at a footfall that no measured stride leads to. */
void sp_track_restart(sp_state *s, const sp_footfall *at);
/* Follows a movement, and leaves what the next one starts from as it was. `rms_acc` is as in
 * sp_start. */
void sp_track(sp_state *s, sp_path *path, const sp_footfall *start, const sp_footfall *end,
              int32_t rms_acc);
/* The last movement was a stride, so the next one starts from what it showed. */
void sp_track_accept(sp_state *s, const sp_footfall *end);

/* movement.c */

typedef enum {
    SP_INTEGRATED,
    SP_TOO_BRIEF,
    SP_TOO_LONG,
    SP_TOO_GAPPY
} sp_movement_kind;

/* From one footfall to a later one. Unless it was integrated, its misfit is SP_LIMIT, and its path,
 * unrest and allowances are zero. */
typedef struct {
    sp_movement_kind kind;
    uint32_t flags; /* of its frames */
    sp_rhythm rhythm;
    int32_t unrest; /* the motion left at its ends, as a share of its own; Q16: below 23 */
    sp_allowance allowed;
    int32_t misfit; /* Q16: below 23. It closes if this is under 1 */
    sp_path path;
} sp_movement;

/* Fills in the acceleration and the rate that are left at a footfall's rest. */
void sp_measure_rest(const sp_state *s, sp_footfall *at);
/* The last frame at which the ring still holds a movement that began at this footfall. */
int32_t sp_last_in_reach(const sp_footfall *start);
/* Integrates and weighs a movement, and leaves what the next one starts from as it was. */
void sp_follow(sp_state *s, sp_movement *m, const sp_footfall *start, const sp_footfall *end);
/* Its misfit by any allowances; 0 by those of a movement that was not integrated. */
int32_t sp_misfit(const sp_movement *m, const sp_allowance *allowed);

/* strides.c */

/* Makes a footfall of the settled rest, and records of the movements that it decides. */
void sp_take_rest(sp_state *s);
/* Decides the held movement, if there is one, without waiting for another footfall. */
void sp_release_held(sp_state *s);
/* Accounts for a long gap that ends the segment. It gets a row if gait comes before or after it. */
void sp_take_break(sp_state *s, uint32_t resumes_at, uint32_t flags);

/* parameters.c */

/* Fills in the angles, the impact peak and the flags of a footfall. */
void sp_measure_stance(const sp_state *s, sp_footfall *at);
uint32_t sp_sample_of(const sp_state *s, int32_t frame);
/* Leaves a waiting record in which nothing is measured. */
void sp_record_blank(sp_state *s, uint32_t start, uint32_t samples, uint32_t flags);
/* Fills it in, with the times alone if `path` is NULL, and says whether it is a run. */
bool sp_record_measures(sp_state *s, const sp_footfall *start, sp_footfall *end,
                        const sp_path *path, bool after_run);

#endif
