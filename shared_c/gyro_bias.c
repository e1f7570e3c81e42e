/* The gyroscope's bias: learned wherever the foot stands, and taken out of all later frames. */
#include "stages.h"

#define BLOCK_MS 600 /* the shortest stand from which the bias is learned */
/* A block that did not stand still is tried again a third of a block later. */
#define TRIES_PER_BLOCK 3U
/* On each axis, in the units of sp_bias.value. Cheap IMUs are specified to 20 deg/s. */
#define MOST_BIAS (25 * SP_GYRO_PER_DPS * 256)
/* A rate that strays further than this within a block ends the try early. */
#define MOST_STRAY (10 * SP_GYRO_PER_DPS)
/* The root mean square about the block's mean, of a foot that stands still. */
#define STILL_SPREAD SP_GYRO_PER_DPS
/* Until the foot has stood still, a swaying stand serves too if its mean is this many times its
 * spread: the error of that estimate is small beside the bias that it removes. */
#define SWAYING_MEAN_OVER_SPREAD 4
#define MEMORY_BLOCKS 4 /* the bias is a running mean of this many blocks */

void sp_bias_restart(sp_state *s) {
    s->bias.block_frames = sp_frames(s, BLOCK_MS);
    s->bias.due = s->bias.block_frames;
}

/* Sums the rates of the latest block, and returns their variance times the squared count of its
 * frames, which are at most 192. Returns -1 if a frame is flawed or strays. */
static int64_t sum_block(const sp_state *s, int32_t sum[3]) {
    const int32_t count = s->bias.block_frames;
    const int16_t *last = sp_gyro(s, s->input.head - 1);
    int32_t squares = 0; /* below 2^22 */
    sp_set(sum, 0, 0, 0);
    for (int32_t frame = s->input.head - 1; frame >= s->input.head - count; frame--) {
        for (int i = 0; i < 3; i++) {
            const int32_t stray = sp_gyro(s, frame)[i] - last[i];
            if (sp_abs(stray) > MOST_STRAY || sp_flags(sp_frame_at(s, frame)) != 0U) {
                return -1;
            }
            sum[i] += stray;
            squares += stray * stray;
        }
    }
    int64_t variance = sp_product(squares, count);
    for (int i = 0; i < 3; i++) {
        variance -= sp_product(sum[i], sum[i]);
        sum[i] += last[i] * count;
    }
    return variance;
}

/* Adds what is left in the latest block to the bias, if the foot stood. Says whether it did. */
static bool learn(sp_state *s) {
    sp_bias *bias = &s->bias;
    const int32_t count = bias->block_frames;
    int32_t sum[3]; /* below 2^23 */
    int64_t mean_square = 0;
    const int64_t variance = sum_block(s, sum);
    if (variance < 0) {
        return false;
    }
    for (int i = 0; i < 3; i++) {
        if (sp_abs(bias->value[i] * count + sum[i] * 256) > MOST_BIAS * count) {
            return false;
        }
        mean_square += sp_product(sum[i], sum[i]);
    }
    const bool still = variance < sp_square(STILL_SPREAD * count);
    const bool sways = bias->still_blocks == 0 &&
                       SWAYING_MEAN_OVER_SPREAD * SWAYING_MEAN_OVER_SPREAD * variance < mean_square;
    if (!still && !sways) {
        return false;
    }
    for (int i = 0; i < 3; i++) {
        const int32_t change = sp_ratio(sum[i] * 256, count * (bias->still_blocks + 1));
        bias->value[i] += change;
        s->input.offset[3 + i] += change * 16;
    }
    bias->still_blocks = sp_min(bias->still_blocks + still, MEMORY_BLOCKS - 1);
    return true;
}

void sp_bias_update(sp_state *s) {
    const int32_t block = s->bias.block_frames;
    s->bias.due += learn(s) ? block : (int32_t)((uint32_t)block / TRIES_PER_BLOCK);
}
