/* The presets, the limits of each setting, and what follows from the rate. */
#include "stages.h"

/* faster samples are averaged, so that a stride fits the ring */
#define MAX_FRAME_RATE_MHZ 320000
#define RATE_UNIT_Q36 149922641 /* SP_RATE_UNIT to more bits */

sp_status sp_method_preset(sp_method *method, int32_t preset) {
    if (preset < SP_PRESET_DEFAULT || preset > SP_PRESET_UTZERI_OPTIMISED) {
        return SP_ERR_METHOD;
    }
    sp_clear(method, sizeof *method);
    method->are_threshold = 30000;
    if (preset == SP_PRESET_DEFAULT) {
        method->detector = SP_DETECTOR_PARAMETRIC;
        method->instant = SP_INSTANT_MIDDLE;
        method->init = SP_INIT_STRIDE;
        method->drift = SP_DRIFT_IMPACT;
        method->lever_mm = 70;
        return SP_OK;
    }
    const bool optimised = preset == SP_PRESET_UTZERI_OPTIMISED;
    method->detector = optimised ? SP_DETECTOR_PARAMETRIC : SP_DETECTOR_ARE;
    method->instant = optimised ? SP_INSTANT_MIN_RATE : SP_INSTANT_MIDDLE;
    method->init = SP_INIT_VALENTI;
    method->drift = SP_DRIFT_DRI;
    method->beta_urad_s = optimised ? 8500 : 1900;
    return SP_OK;
}

static bool within(int32_t value, int32_t low, int32_t high) {
    return value >= low && value <= high;
}

static bool all_within(const int32_t values[3], int32_t low, int32_t high) {
    return within(values[0], low, high) && within(values[1], low, high) &&
           within(values[2], low, high);
}

static bool method_is_valid(const sp_method *m) {
    return within(m->detector, SP_DETECTOR_ARE, SP_DETECTOR_PARAMETRIC) &&
           within(m->instant, SP_INSTANT_MIDDLE, SP_INSTANT_MIN_RATE) &&
           within(m->init, SP_INIT_VALENTI, SP_INIT_STRIDE) &&
           within(m->drift, SP_DRIFT_DRI, SP_DRIFT_IMPACT) && within(m->beta_urad_s, 0, 1000000) &&
           within(m->are_threshold, 1, 1000000) && within(m->lever_mm, 0, 200) &&
           all_within(m->reserved, 0, 0);
}

sp_status sp_check_settings(const sp_settings *settings) {
    const sp_sensor *sensor = &settings->sensor;
    if (!within(sensor->rate_mhz, 45000, 1100000)) {
        return SP_ERR_RATE;
    }
    if (!within(sensor->acc_ng_per_count, 30000, 1000000) ||
        !within(sensor->gyro_udps_per_count, 3000, 140000)) {
        return SP_ERR_SCALE;
    }
    if (!within(sensor->acc_clip, 1, 32768) || !within(sensor->gyro_clip, 1, 32768)) {
        return SP_ERR_CLIP;
    }
    if (!all_within(sensor->acc_offset_ug, -500000, 500000) ||
        !all_within(sensor->acc_gain_ppm, 800000, 1200000) ||
        !all_within(sensor->gyro_offset_mdps, -50000, 50000)) {
        return SP_ERR_CALIBRATION;
    }
    return method_is_valid(&settings->method) ? SP_OK : SP_ERR_METHOD;
}

void sp_timing_init(sp_timing *t, int32_t rate_mhz) {
    t->rate_mhz = rate_mhz;
    t->samples_per_frame = (int32_t)((uint32_t)(rate_mhz - 1) / MAX_FRAME_RATE_MHZ) + 1;
    t->period = sp_ratio((int64_t)SP_ONE_Q28 * 1000 * t->samples_per_frame, rate_mhz);
    t->degree = sp_ratio(INT64_C(64) * SP_ONE_Q28, t->period);
    t->velocity_unit = sp_scale(SP_ACC_UNIT, t->period, 23);
    t->position_unit = sp_scale(t->velocity_unit, t->period, 24);

    /* Half the angle that one gyro unit turns in a frame: (pi / 180 / 8) * period / 2, in Q43. */
    const int32_t half_angle = sp_scale(RATE_UNIT_Q36, t->period, 22);
    t->turn_gain = sp_round(half_angle, 12);
    t->angle_gain = sp_scale(half_angle, half_angle, 41);
}

int32_t sp_frames(const sp_state *s, int32_t milliseconds) {
    const uint32_t per_frame = (uint32_t)s->timing.samples_per_frame * 1000000U;
    const uint32_t product = (uint32_t)milliseconds * (uint32_t)s->timing.rate_mhz;
    return sp_max(1, (int32_t)((product + per_frame / 2U) / per_frame));
}

int32_t sp_frames_q16(const sp_state *s, int32_t milliseconds) {
    const uint64_t product = (uint64_t)(milliseconds * s->timing.rate_mhz) << 16;
    return (int32_t)(product / ((uint32_t)s->timing.samples_per_frame * 1000000U));
}

int32_t sp_seconds(const sp_state *s, int32_t frames) {
    return sp_scale(frames, s->timing.period, 12);
}
