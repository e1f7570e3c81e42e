/* The fields of sp_state. They are here so that callers know its size; only the core reads them.
 *
 * Each comment gives the meaning first, and then the format and range. Qn is a number scaled by
 * 2^n. Vectors in SI units saturate at SP_LIMIT, as fixed.h explains.
 *
 * A frame is the mean of 1 to 4 samples, so frames come at 45 to 320 Hz. A segment is a stretch of
 * samples without a long gap. Frame numbers count from its start, and stay below 2^30.
 */
#ifndef SP_STATE_H
#define SP_STATE_H

#define SP_RING_FRAMES 1024 /* 3.2 s at the highest frame rate: one slow stride and its stance */
#define SP_RING_PEAKS 64    /* clipped peaks remembered: over two heavily clipped strides */
#define SP_STRIDE_PEAKS 24  /* solved for in one stride; any more keep their first guess */
#define SP_CHECKPOINTS 32   /* points kept of a stride's path */
#define SP_FOOTFALLS 3      /* the latest that is decided, one that is held, and a new one */
/* One footfall can give rows to what was unmeasured, to a held movement, and to its own. */
#define SP_QUEUED_RECORDS 3
#define SP_ERRORS 9 /* components of the error filter; stages.h names them */
#define SP_COVARIANCES (SP_ERRORS * (SP_ERRORS + 1) / 2)

typedef struct {
    int16_t axis[SP_AXES]; /* acc in 1/1024 g, gyro in 1/8 deg/s; both saturate */
    uint16_t peak_flags;   /* the greatest |acc| in 1/128 g (below 2^13), then 3 sp_flag bits */
} sp_frame;

/* What follows from the rate. */
typedef struct {
    int32_t rate_mhz;          /* of samples */
    int32_t samples_per_frame; /* 1..4 */
    int32_t period;            /* of a frame; s, Q28: below 2^23 */
    int32_t degree;            /* one degree as a sum of pitch rates (1/64 deg/s): below 2^15 */
    int32_t velocity_unit;     /* Q16 m/s in one unit of sp_strapdown.velocity; Q24: below 2^27 */
    int32_t position_unit;     /* Q16 m in one unit of sp_path_point.position; Q20: below 2^26 */
    int32_t turn_gain;         /* from a sum of two rates to a quaternion's step: 7320..52100 */
    int32_t angle_gain;        /* from a squared rate to a step's squared half angle: 400..20700 */
} sp_timing;

/* The frame that is being filled, and how counts become frames. */
typedef struct {
    int32_t sum[SP_AXES]; /* of its counts: within 2^17 */
    uint32_t peak_energy; /* the greatest sum of three squared acc counts in it */
    int32_t peak[3];      /* those counts */
    uint32_t trouble;     /* a bit for each axis that clipped in it, and one for a lost sample */
    int32_t filled;       /* its samples so far */
    int32_t head;         /* its number, and so the count of complete frames */
    uint32_t
        clipped_before; /* the axis bits of the last complete frame, and 8 up, the one before */
    uint32_t clip_energy[2]; /* acc and gyro: the square of the count that is clipped */
    int32_t scale[SP_AXES];  /* frame units per count, over samples per frame; Q28: below 1.25 */
    int32_t offset[SP_AXES]; /* frame units, less a half for rounding; Q12: below 2^22 */
} sp_input;

/* A run of clipped frames on one axis. */
typedef struct {
    int32_t begin;      /* its first frame */
    uint16_t height_sd; /* how far off the guess at its hidden height may be, in frame units */
    uint8_t frames;     /* 1..255 */
    uint8_t axis;       /* 0..5 */
} sp_peak;

typedef struct {
    int32_t longest_repair;        /* frames: at most 80 */
    int32_t clipped_from[SP_AXES]; /* the first frame of each axis's present run */
    uint32_t count;                /* of the peaks of this segment, modulo 2^32 */
    sp_peak latest[SP_RING_PEAKS]; /* in the order in which they ended */
} sp_clipping;

/* The gyro's bias, learned while the foot stands. */
typedef struct {
    int32_t value[3];     /* what has been added to sp_input.offset; 1/8 deg/s, Q8: below 2^16 */
    int32_t still_blocks; /* of standing still that count in its running mean: 0..3 */
    int32_t block_frames; /* at most 192 */
    int32_t due;          /* the number of frames at which the next block is tried */
} sp_bias;

/* The search for the shoe's pitch axis. */
typedef struct {
    int64_t scatter[6]; /* fading sums of products of two rates, each below 2^30: below 2^39 */
    int64_t vote[3];    /* fading sums of rate (2^15) times stance_cue; they give the axis's sign */
    int32_t stance_cue; /* how much the last 0.1 s looked like a stance; Q14: 0..2 */
    int32_t axis[3];    /* unit vector pointing left, Q14; zero until the sensor has moved */
    int32_t step;       /* frames from one that is read to the next */
    int32_t due;        /* the next frame to read */
    int32_t steps;      /* since the axis was last updated */
    bool moved;         /* since then */
} sp_alignment;

/* The stillest part of a stance. */
typedef struct {
    int32_t first, last; /* the same frame unless the foot lay quiet */
    int32_t settled;     /* the frame at which the rest was known to be over */
    bool quiet;          /* the foot lay still, as it does in walking */
    bool calm;           /* it was at least still enough that it must be on the ground */
    bool arrives;        /* false: the foot was standing here, or the segment starts here */
    bool leaves;         /* false: the foot stays standing, or the segment ends */
} sp_rest;

/* The search for rests. Angles are in sp_timing.degree units, and motions as sp_motion.sum. */
typedef struct {
    int32_t phase;        /* of the gait cycle: pushing off, swinging or landing */
    int32_t toes_up;      /* turned since the toes were lowest: 0..2^29 */
    int32_t toes_down;    /* turned since the swing ended: 0..2^29 */
    bool open;            /* `rest` is the best so far, and not yet settled */
    int32_t quiet_for;    /* frames */
    int32_t acc_shift[3]; /* the sum of the last quiet_frames less that of those before: < 2^22 */
    int32_t pause_until;  /* the frame until which a pause follows a landing */
    int32_t free_from;    /* the first frame that the next rest may hold */
    uint32_t least_cost;  /* of `rest`: its motion, and more for being pitched */
    sp_rest rest;
    /* The constants of segmentation.c at this rate. */
    int32_t quiet_frames, sure_frames, left_frames, slow_left_frames, standing_frames, pause_frames;
    uint32_t quiet_motion, calm_motion, landing_motion;
} sp_segmenter;

/* How much the foot moves in a window about the frame under analysis. */
typedef struct {
    int32_t half;       /* frames either side: 1..10 */
    uint32_t sum;       /* of the terms; (deg/s)^2 */
    int32_t oldest;     /* the place of the term that is replaced next */
    uint32_t terms[21]; /* one for each frame of the window: below 1.01e8 */
} sp_motion;

/* A stance, its zero-velocity interval and instant, and what was measured in it. */
typedef struct {
    int32_t begin, end;  /* frames, both included; under 800 apart */
    int32_t ic, fc;      /* the contacts, in frames after `begin`; Q16, or SP_NO_EVENT */
    int32_t settled;     /* as its rest */
    int32_t axis[3];     /* the pitch axis as known by then; Q14 */
    int32_t instant;     /* of zero velocity, where strides begin and end */
    int32_t mean_acc[3]; /* over the zero-velocity interval, for SP_INIT_VALENTI; m/s^2, Q16 */
    int32_t middle;      /* of the stillest part, where rest is judged whatever the method */
    int32_t rest_acc[3]; /* the mean acceleration there; m/s^2, Q16 */
    int32_t rest_rate;   /* the root mean square rate there; 1/8 deg/s, Q8: below 2^24 */
    int32_t sole_angle, eversion, peak_acc; /* in the record's units */
    uint32_t flags;                         /* of the frames from the landing to `instant` */
    bool quiet, arrives, leaves;            /* as its rest */
    bool running;                           /* the contact was brief */
} sp_footfall;

/* What a movement has in common with its neighbours, if they are strides of one gait. */
typedef struct {
    int32_t frames; /* its duration */
    int32_t rate;   /* its root mean square rate, as sp_footfall.rest_rate; 0 if it is unknown */
} sp_rhythm;

/* How far a movement may be from closing. Either alone makes a misfit of 1. */
typedef struct {
    int32_t unrest; /* Q16: at most 1 */
    int32_t drift;  /* m/s, Q16 */
} sp_allowance;

/* What the movements so far say about the next. It lasts across a long gap. */
typedef struct {
    int32_t held_until;        /* the frame by which the held movement must be decided, or 0 */
    int32_t held_misfit;       /* that a reading which passes over the held footfall must beat */
    sp_allowance held_allowed; /* of the held movement; zero if it was not integrated */
    int32_t latest;            /* the latest footfall that is decided: an index into footfalls */
    sp_rhythm stride;          /* of the last stride that closed */
    sp_rhythm movement;        /* of the last movement of any kind */
    uint32_t unlisted_from;    /* the sample at which the next row begins */
    uint32_t unlisted_flags;   /* of what went unmeasured since then; 0 if the foot stayed put */
    bool has_latest;           /* this segment has had a footfall */
    bool has_rows;             /* this bout has had a row */
    bool goes_on;              /* the next movement is taken for gait, whether it closes or not */
    bool expects_stride; /* the last row, or this movement with the next, closed as a stride */
    bool after_run;      /* the last row with contacts is a run */
} sp_bout;

/* A point on the path that direct integration gives, with gravity still in. */
typedef struct {
    int32_t frames;      /* since the stride's start */
    int32_t velocity[3]; /* as sp_strapdown.velocity: below 2^27 */
    int32_t position[3]; /* the sum of that over frames, over 2^8: below 2^28 */
} sp_path_point;

typedef struct {
    uint64_t squared_jerk; /* since the stride's start, as integration.c defines it: below 2^42 */
    sp_path_point point;
} sp_checkpoint;

/* A clipped peak within the stride that is being closed. */
typedef struct {
    sp_peak peak;
    int32_t curvature;    /* height to add to it, over its frames squared; frame units, Q15 */
    sp_path_point middle; /* where it is taken to act */
    int16_t direction[3]; /* of its axis there, in the world's frame; Q14 */
} sp_stride_peak;

/* One pass of direct integration over a stride. */
typedef struct {
    int32_t frames;           /* of the stride: 15..1024 */
    int32_t checkpoint_count; /* the last is the stride's end */
    int32_t peak_count;
    int32_t first[4], last[4]; /* the orientation at each end, Q28 */
    sp_checkpoint checkpoints[SP_CHECKPOINTS];
    sp_stride_peak peaks[SP_STRIDE_PEAKS];
} sp_integration;

/* A source of error whose own size is wanted: the start's tilt, or a gyro peak's height. */
typedef struct {
    int32_t shared[SP_ERRORS]; /* the covariance of its size with each error; Q20: within 2^25 */
    int32_t size;              /* in its standard deviations; Q20 */
    int32_t assumed;           /* the size that the integration has already applied */
    int32_t angle_sd;          /* the turn that one standard deviation makes; rad, Q20 */
} sp_unknown;

/* The true values at a stride's end less the integrated ones, in SI units. */
typedef struct {
    int64_t covariance[SP_COVARIANCES]; /* its lower half; Q40: within 2^58 */
    int32_t error[SP_ERRORS];           /* Q20 */
    int32_t unknown_count;
    sp_unknown unknowns[2 + SP_STRIDE_PEAKS];
} sp_error_filter;

/* A stance's motion about its instant, in the sensor's frame there. */
typedef struct {
    int32_t velocity[3];     /* m/s, Q16 */
    int32_t acceleration[3]; /* that neither gravity nor rolling explains; m/s^2, Q16 */
    int32_t velocity_sd;     /* m/s, Q20 */
    int32_t tilt_sd;         /* of the tilt that this acceleration shows; rad, Q20 */
} sp_rest_fit;

/* A stride's rise as its own signals give it. */
typedef struct {
    int64_t variance; /* m^2, Q40: 0..2^58 */
    int32_t height;   /* m, Q20 */
    int32_t run;      /* the horizontal distance; m, Q20: at least 0.2 */
    bool hidden;      /* clipping or a gap hid part of the stride */
} sp_rise;

/* What closing a stride found. Vectors are in the world's frame, in SI units and Q16. */
typedef struct {
    sp_rise rise;
    sp_rest_fit rest;          /* at the last instant */
    int32_t gravity;           /* the size that was taken out */
    int32_t start_velocity[3]; /* from the rest at the first instant */
    int32_t drift[3];          /* by how much direct integration missed the end velocity */
    int32_t reached[3];        /* where it ended */
    int32_t displacement[3];   /* the same, corrected */
    int32_t first_drift;       /* the size of `drift` in the first pass, before any correction */
    int32_t inflation;         /* the factor, 1 or more, by which the variances are too small */
    int32_t widening;          /* its square root */
} sp_closure;

/* What recent strides say about the ground. */
typedef struct {
    int64_t slope_variance; /* Q40: below 2^42 */
    int64_t flat_variance;  /* rad^2, Q40: below 2^40 */
    int32_t slope;          /* rise over run; Q20: within 1 */
    int32_t flat_up[3];     /* the usual direction of up at rest, in the sensor's frame; Q28 */
} sp_ground;

/* Where the sensor sits, from the point on which the heel rises. */
typedef struct {
    int32_t height; /* above it; m, Q16: 0..0.2 */
    int32_t behind; /* behind it; m, Q16: 0..0.2 */
    int32_t weight; /* the stances that both are the mean of: 2..16 */
    int32_t skips;  /* stances to pass over before the next fit: 0..3 */
} sp_lever;

/* What is carried from stride to stride, in the sensor's frame at the latest instant. */
typedef struct {
    int32_t gravity[3]; /* as the accelerometer reads it; m/s^2, Q16: of size 0.5 to 2 g */
    int32_t tilt_sd;    /* of its direction; rad, Q20: at most 0.5 */
    int32_t gravity_sd; /* of its size; m/s^2, Q20 */
    sp_rest_fit rest;
    int32_t heading[3]; /* the last stride's travel; m, Q16 */
    int32_t travel[3];  /* the last movement's, which may yet prove to be no stride */
} sp_tracker;

typedef struct {
    uint32_t first_sample;     /* of this segment; wraps after 2^32, as the record's field does */
    uint32_t missing, bridged; /* samples of the gap that is being crossed, and those filled in */
    uint32_t longest_bridge;   /* samples; a longer gap ends the segment */
    uint32_t repeats;          /* of `previous`, held back until it is known whether they froze */
    uint32_t fewest_frozen;    /* repeats that are a gap */
    int32_t frozen_until;      /* the last frame that stands in for frozen samples, or 0 */
    int16_t previous[SP_AXES]; /* the last sample fed */
    bool has_previous;         /* no gap and no sp_finish has come since that sample */
    bool finished;             /* sp_finish is what ends this segment */
    uint32_t gap_flags;        /* of the gap that is being crossed, or that ends this segment */
    int32_t lag;               /* frames that analysis stays behind input, for their repair */
    int32_t warm_up;           /* frames to read ahead before analysis starts; 0 once it has */
    int32_t now;               /* the next frame to analyse */
    int32_t ending;            /* how far the ending of this segment has got; see stream.c */
    uint32_t newest_start;     /* the sample at which the newest record starts */
    int32_t records_waiting;   /* 0..SP_QUEUED_RECORDS */
    uint8_t records[SP_QUEUED_RECORDS][SP_RECORD_BYTES];
} sp_stream;

/* What every frame uses comes first: a Cortex-M0+ reaches small offsets in fewer instructions. */
struct sp_state {
    sp_input input;
    sp_timing timing;
    sp_segmenter segmenter;
    sp_motion motion;
    sp_bias bias;
    sp_alignment alignment;
    sp_stream stream;
    sp_method method;
    sp_bout bout;
    sp_footfall footfalls[SP_FOOTFALLS];
    int32_t earliest_contact; /* the first frame that the next stance may hold */
    sp_lever lever;
    sp_tracker tracker;
    sp_ground ground;
    sp_closure closure;
    sp_error_filter filter;
    sp_integration integration;
    sp_clipping clipping;
    sp_frame ring[SP_RING_FRAMES];
};

#endif
