/* From counts to frames: calibration and averaging. */
#include "stages.h"

#define MOST_PEAK 7168 /* 56 g, which is 32 g on every axis */
/* The bits of sp_input.trouble. */
#define ACC_AXES 0x07U
#define GYRO_AXES 0x38U
#define BRIDGED 0x40U
/* What is left of the settings' powers of ten once their twos are done by shifts. */
#define FIVE_TO_THE_12 244140625
#define FIVE_TO_THE_15 INT64_C(30517578125)

void sp_input_init(sp_state *s, const sp_sensor *sensor) {
    sp_input *in = &s->input;
    const int32_t size = s->timing.samples_per_frame;
    for (int i = 0; i < 3; i++) {
        /* 2^10 units to a g, and 10^15 = 2^15 * 5^15. The quarter keeps it below SP_LIMIT. */
        const int32_t gain = sensor->acc_gain_ppm[i];
        in->scale[i] = 4 * sp_ratio(sp_product(sensor->acc_ng_per_count << 10, gain) << 11,
                                    FIVE_TO_THE_15 * size);
        in->offset[i] = sp_ratio(sp_product(sensor->acc_offset_ug[i] * 1024, gain), FIVE_TO_THE_12);
        /* 2^3 units to a deg/s. */
        in->scale[3 + i] = 4 * sp_ratio((int64_t)sensor->gyro_udps_per_count << 29, 1000000 * size);
        in->offset[3 + i] = sp_ratio(sensor->gyro_offset_mdps[i] * 32768, 1000);
    }
    for (int i = 0; i < SP_AXES; i++) {
        in->offset[i] -= INT32_C(1) << 11;
    }
    in->clip_energy[0] = sp_square(sensor->acc_clip);
    in->clip_energy[1] = sp_square(sensor->gyro_clip);
}

void sp_input_restart(sp_input *input) {
    sp_clear(input->sum, sizeof input->sum);
    input->peak_energy = 0;
    input->trouble = 0;
    input->filled = 0;
    input->clipped_before = 0;
    input->head = 0;
}

/* `sum` is of one count for each sample of a frame. Q12: below 2^28. */
SP_INLINE int32_t calibrate(const sp_input *in, int axis, int32_t sum) {
    return sp_mul_wide(in->scale[axis], sum) - in->offset[axis];
}

/* Moves an axis's sum to the frame. */
SP_INLINE void end_axis(sp_input *in, sp_frame *frame, int axis) {
    frame->axis[axis] = sp_to_int16(calibrate(in, axis, in->sum[axis]) >> 12);
    in->sum[axis] = 0;
}

/* The square of one axis of the frame's greatest acceleration, in (1/512 g)^2. */
SP_INLINE uint32_t peak_square(const sp_input *in, int axis) {
    return sp_square(calibrate(in, axis, in->peak[axis] * in->filled) >> 13);
}

/* The axes are spelt out because a loop over them costs a fifth more. */
SP_OUT_OF_LINE void end_frame(sp_state *s) {
    sp_input *in = &s->input;
    sp_frame *frame = &s->ring[(uint32_t)in->head % SP_RING_FRAMES];
    end_axis(in, frame, 0);
    end_axis(in, frame, 1);
    end_axis(in, frame, 2);
    end_axis(in, frame, 3);
    end_axis(in, frame, 4);
    end_axis(in, frame, 5);
    const uint32_t peak_energy = peak_square(in, 0) + peak_square(in, 1) + peak_square(in, 2);
    uint32_t peak_flags = (uint32_t)sp_min(sp_sqrt(peak_energy >> 4), MOST_PEAK) << 3;
    if ((in->trouble | in->clipped_before) != 0U) {
        peak_flags |= (in->trouble & ACC_AXES) != 0U ? SP_FLAG_ACC_CLIPPED : 0U;
        peak_flags |= (in->trouble & GYRO_AXES) != 0U ? SP_FLAG_GYRO_CLIPPED : 0U;
        peak_flags |= (in->trouble & BRIDGED) != 0U ? SP_FLAG_GAP : 0U;
        /* One frame behind, so that a peak that ends has two frames of flank after it. */
        const uint32_t last = in->clipped_before & 0xFFU;
        sp_follow_clipping(s, in->head - 1, last, in->clipped_before >> 8);
        in->clipped_before = last << 8 | (in->trouble & ~BRIDGED);
        in->trouble = 0;
    }
    frame->peak_flags = (uint16_t)peak_flags;
    in->head++;
    in->peak_energy = 0;
    in->filled = 0;
    if (in->head == s->bias.due) {
        sp_bias_update(s);
    }
}

SP_OUT_OF_LINE void note_clipping(sp_input *in, const int16_t sample[SP_AXES]) {
    for (int i = 0; i < SP_AXES; i++) {
        if (sp_square(sample[i]) >= in->clip_energy[i < 3 ? 0 : 1]) {
            in->trouble |= 1U << i;
        }
    }
}

/* Adds three counts to their sums, and returns the sum of their squares. */
SP_INLINE uint32_t add_counts(int32_t sum[3], const int16_t counts[3]) {
    sum[0] += counts[0];
    sum[1] += counts[1];
    sum[2] += counts[2];
    return sp_energy(counts);
}

size_t sp_input_add(sp_state *s, const int16_t *samples, size_t count, bool bridged) {
    sp_input *in = &s->input;
    const int16_t *next = samples;
    size_t left = count;
    do {
        const uint32_t acc_energy = add_counts(in->sum, next);
        if (acc_energy >= in->peak_energy) {
            in->peak_energy = acc_energy;
            in->peak[0] = next[0];
            in->peak[1] = next[1];
            in->peak[2] = next[2];
        }
        const uint32_t gyro_energy = add_counts(in->sum + 3, next + 3);
        if (bridged) {
            in->trouble |= BRIDGED;
        } else if (acc_energy >= in->clip_energy[0] || gyro_energy >= in->clip_energy[1]) {
            note_clipping(in, next);
        }
        next += SP_AXES;
        left--;
        if (++in->filled == s->timing.samples_per_frame) {
            end_frame(s);
            if ((uint32_t)in->head % SP_BATCH_FRAMES == 0U) {
                break;
            }
        }
    } while (left != 0U);
    return count - left;
}

void sp_mean_acc(const sp_state *s, int32_t out[3], int32_t first, int32_t last) {
    const int32_t per_frame = sp_ratio(SP_ACC_UNIT, last - first + 1);
    for (int i = 0; i < 3; i++) {
        int32_t sum = 0; /* of at most 2^10 values */
        for (int32_t frame = first; frame <= last; frame++) {
            sum += sp_acc(s, frame)[i];
        }
        out[i] = sp_scale(sum, per_frame, 18);
    }
}
