/* How still the foot is, and the gyro's bias where it stands. */
#include "stages.h"

#define BIAS_BLOCK_MS 800
#define BIAS_MAX (10 * SP_GYRO_PER_DPS)
#define BIAS_MAX_SPREAD SP_GYRO_PER_DPS /* the root mean square about the mean */
#define BIAS_MEMORY_BLOCKS 4

/* In (deg/s)^2, where 1 g of unexplained acceleration counts as 128 deg/s. */
SP_INLINE uint32_t motion_at(const sp_state *s, int32_t number) {
    const sp_frame *frame = sp_frame_at(s, number);
    return ((sp_energy(frame->axis + 3) + 32U) >> 6) +
           sp_square(sp_peak_acc(frame) - SP_PEAK_PER_G);
}

int32_t sp_motion_rewind(sp_state *s) {
    s->motion.sum = 0;
    for (int32_t frame = 0; frame <= 2 * s->motion.half; frame++) {
        s->motion.sum += motion_at(s, frame);
    }
    return s->motion.half;
}

void sp_motion_advance(sp_state *s, int32_t now) {
    const int32_t half = s->motion.half;
    if (now > half) {
        s->motion.sum = s->motion.sum - motion_at(s, now - half - 1) + motion_at(s, now + half);
    }
}

void sp_bias_restart(sp_state *s) {
    s->bias.block_frames = sp_frames(s, BIAS_BLOCK_MS);
    s->bias.due = s->bias.block_frames;
}

/* Sums the rates of the block that ends before frame `end`. False unless it stood still. */
static bool sum_if_steady(const sp_state *s, int32_t sum[3], int32_t end) {
    const int32_t count = s->bias.block_frames; /* at most 256, so nothing here reaches 2^30 */
    uint32_t energy = 0;
    sum[0] = sum[1] = sum[2] = 0;
    for (int32_t frame = end - count; frame < end; frame++) {
        const int16_t *gyro = sp_gyro(s, frame);
        const uint32_t square = sp_energy(gyro);
        if (square > BIAS_MAX * BIAS_MAX) {
            return false;
        }
        energy += square;
        for (int i = 0; i < 3; i++) {
            sum[i] += gyro[i];
        }
    }
    const uint32_t mean = sp_square(sum[0]) + sp_square(sum[1]) + sp_square(sum[2]);
    return energy * (uint32_t)count - mean < sp_square(BIAS_MAX_SPREAD * count);
}

void sp_bias_update(sp_state *s) {
    sp_bias *bias = &s->bias;
    const int32_t end = bias->due;
    int32_t sum[3];
    bias->due += bias->block_frames;
    if (!sum_if_steady(s, sum, end)) {
        return;
    }
    bias->blocks = sp_min(bias->blocks + 1, BIAS_MEMORY_BLOCKS);
    for (int i = 0; i < 3; i++) {
        const int32_t mean = sp_ratio(sum[i] * 256, bias->block_frames);
        bias->value[i] += sp_ratio(mean - bias->value[i], bias->blocks);
        bias->whole[i] = (int16_t)sp_round(bias->value[i], 8);
    }
}

void sp_bias_dither(sp_bias *bias) {
    for (int i = 0; i < 3; i++) {
        const int32_t exact = bias->remainder[i] + bias->value[i];
        bias->twice[i] = (int16_t)(exact >> 7);
        bias->remainder[i] = (int16_t)(exact & 0x7F);
    }
}
