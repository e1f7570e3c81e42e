/* The stridepod core: raw IMU counts in, stride records out.
 *
 * Integers only, no heap, no libc and no globals. The caller owns one sp_state and drives it:
 *
 *     sp_init(&state, &settings);
 *     while (count > 0) {
 *         size_t used = sp_feed(&state, samples, count);
 *         samples += used * SP_AXES;
 *         count -= used;
 *         while (sp_take(&state, record)) { store(record); }
 *     }
 *     sp_finish(&state);
 *     while (sp_take(&state, record)) { store(record); }
 *
 * How the samples are cut into blocks never changes a record.
 */
#ifndef STRIDEPOD_H
#define STRIDEPOD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The package's build hands the lines between the two BINDING marks to cffi. */
/* BINDING BEGIN */

/* Rises whenever the same samples and settings would give other records. */
#define SP_CORE_VERSION 3
/* One sample: acc x, y, z, then gyro x, y, z, as signed counts on right-handed axes. */
#define SP_AXES 6
#define SP_RECORD_BYTES 40

typedef enum {
    SP_OK = 0,
    SP_ERR_RATE = -1,
    SP_ERR_SCALE = -2,
    SP_ERR_CLIP = -3,
    SP_ERR_CALIBRATION = -4,
    SP_ERR_METHOD = -5
} sp_status;

typedef enum {
    SP_PRESET_DEFAULT = 0,
    SP_PRESET_UTZERI_BASELINE = 1,
    SP_PRESET_UTZERI_OPTIMISED = 2
} sp_preset;

typedef enum {
    SP_DETECTOR_ARE = 0,
    SP_DETECTOR_PARAMETRIC = 1
} sp_detector;

typedef enum {
    SP_INSTANT_MIDDLE = 0,
    SP_INSTANT_MIN_RATE = 1
} sp_instant;

typedef enum {
    SP_INIT_VALENTI = 0, /* tilt from the accelerometer at the zero-velocity instant */
    SP_INIT_STRIDE = 1   /* tilt carried from stride to stride, with its uncertainty */
} sp_init_method;

typedef enum {
    SP_DRIFT_DRI = 0,   /* the weight is an S-curve in time */
    SP_DRIFT_IMPACT = 1 /* the weights follow the likely errors: impacts, clipping and gaps */
} sp_drift;

typedef enum {
    SP_FLAG_ACC_CLIPPED = 1,
    SP_FLAG_GYRO_CLIPPED = 2,
    SP_FLAG_GAP = 4,
    SP_FLAG_POOR_REST = 8, /* a zero-velocity instant was not still, or the path does not fit it */
    SP_FLAG_DAMAGED = 16,  /* gait that could not be measured */
    SP_FLAG_FROZEN = 32    /* beside SP_FLAG_GAP: the sensor repeated one reading */
} sp_flag;

/* The sensor and its calibration: true value = (count * scale - offset) * gain.
 * Every field is an int32_t, so the stored form is these 14 words, little-endian, in order. */
typedef struct {
    int32_t rate_mhz;            /* measured rate, mHz: 45e3..1.1e6 (50 to 1000 Hz, and trim) */
    int32_t acc_ng_per_count;    /* 1e-9 g: 30e3..1e6 (ranges of 1 to 32 g) */
    int32_t gyro_udps_per_count; /* 1e-6 deg/s: 3e3..140e3 (ranges of 125 to 4000 deg/s) */
    int32_t acc_clip;            /* a count of this magnitude or more is clipped: 1..32768 */
    int32_t gyro_clip;           /* the same for the gyroscope */
    int32_t acc_offset_ug[3];    /* 1e-6 g: within 500e3 of zero */
    int32_t acc_gain_ppm[3];     /* 800e3..1.2e6; 1e6 leaves the axis as it is */
    int32_t gyro_offset_mdps[3]; /* 1e-3 deg/s: within 50e3 of zero */
} sp_sensor;

/* The method. Stored as these 10 words, little-endian, in order. */
typedef struct {
    int32_t detector;      /* sp_detector */
    int32_t instant;       /* sp_instant */
    int32_t init;          /* sp_init_method */
    int32_t drift;         /* sp_drift */
    int32_t beta_urad_s;   /* Madgwick's gain, 1e-6 rad/s: 0..1e6 */
    int32_t are_threshold; /* (deg/s)^2, for SP_DETECTOR_ARE: 1..1e6 */
    int32_t lever_mm;      /* first guess at the sensor's height: 1..200, or 0 to ignore it */
    int32_t reserved[3];   /* zero */
} sp_method;

typedef struct {
    sp_sensor sensor;
    sp_method method;
} sp_settings;

/* Under 20 KiB. Its fields are private. It holds no pointer, so it may be moved between calls. */
typedef struct sp_state sp_state;

/* Fills in a named method. SP_ERR_METHOD if there is no such preset. */
sp_status sp_method_preset(sp_method *method, int32_t preset);

/* Validates the settings and starts a stream at sample 0. On failure the state is unusable. */
sp_status sp_init(sp_state *state, const sp_settings *settings);

/* Reads up to `count` samples and returns how many it used. It stops early, perhaps at none,
 * only when a record is waiting for sp_take. One reading that is repeated for 0.1 s is taken for a
 * gap, unless it is a perfect rest: some acceleration, and no rotation at all. */
size_t sp_feed(sp_state *state, const int16_t *samples, size_t count);

/* Reports that `missing` samples were lost before the next one to be fed. */
void sp_gap(sp_state *state, uint32_t missing);

/* Ends the stream, so that a last stride still held back comes out. Samples fed afterwards
 * continue the same clock as a new bout. */
void sp_finish(sp_state *state);

/* Moves the oldest waiting record, of SP_RECORD_BYTES, to `record`. False if there is none.
 *
 * Little-endian. A signed field holding -32768 was not measured.
 *
 *   0 u32 start         sample number          20 i16 length      mm
 *   4 u16 end           samples after start    22 i16 speed       mm/s
 *   6 i16 ic            1/8 sample after start 24 i16 rise        mm
 *   8 i16 fc            1/8 sample after start 26 i16 clearance   mm
 *  10 i16 stride time   0.1 ms                 28 i16 turn        0.01 deg
 *  12 i16 contact time  0.1 ms                 30 i16 sole angle  0.01 deg
 *  14 i16 swing time    0.1 ms                 32 i16 eversion    0.01 deg
 *  16 i16 duty factor   0.0001                 34 i16 peak acc    0.01 g
 *  18 i16 cadence       0.1 steps/min          36 u16 flags       sp_flag bits
 *  38 u8  gait          0 unknown, 1 walk, 2 run
 *  39 u8  length sd     its standard uncertainty is (value / 200)^2 m; 0 without a length, and in
 *                       the records of core 1
 */
bool sp_take(sp_state *state, uint8_t *record);

/* BINDING END */

#include "state.h"

#define SP_STATE_BYTES sizeof(sp_state)

#endif
