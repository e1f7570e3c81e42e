/* A first guess at each peak that clipping cut off, and how far off it may be.
 *
 * The guess is a parabola on the flat top, as steep as its two flanks. closure.c solves for the
 * remainder from the rests at both ends of the stride.
 */
#include "stages.h"

#define LONGEST_REPAIR_MS 250 /* analysis waits this long for a flat top to end */
/* Steep flanks round off, so the height approaches this many times the clipping level. */
#define HEIGHT_LIMIT_LEVELS 3U
/* The height's uncertainty, in sixteenths of the guess and of the clipping level. The second part
 * is for what the flanks cannot show: an impact can hide within one frame. */
#define HEIGHT_SD_SIXTEENTHS 14
#define ACC_LEVEL_SD_SIXTEENTHS 4
#define GYRO_LEVEL_SD_SIXTEENTHS 1

void sp_clipping_restart(sp_state *s) {
    s->clipping.longest_repair = sp_frames(s, LONGEST_REPAIR_MS);
    s->clipping.count = 0;
}

/* The rise into a flat top at frame `edge`, from the side that `outwards` points to. The frame at
 * the edge is cut short by the clipping, so the one before may be steeper. 0..2^16. */
static int32_t flank(const sp_state *s, int axis, int32_t sign, int32_t edge, int32_t outwards) {
    const int32_t top = sp_frame_at(s, edge)->axis[axis];
    const int32_t near = sp_frame_at(s, edge + outwards)->axis[axis];
    const int32_t far = sp_frame_at(s, edge + 2 * outwards)->axis[axis];
    return sp_max(0, sp_max(sign * (top - near), sign * (near - far)));
}

/* Raises a flat top of at most 80 frames, and returns the uncertainty of its height. */
static int32_t repair(sp_state *s, int axis, int32_t begin, int32_t frames) {
    const int32_t top = sp_frame_at(s, begin)->axis[axis];
    const int32_t sign = (top > 0) - (top < 0);
    const int32_t level = sp_abs(top);
    if (frames > s->clipping.longest_repair) {
        return level;
    }
    const int32_t flanks =
        flank(s, axis, sign, begin, -1) + flank(s, axis, sign, begin + frames - 1, 1);
    const uint32_t steep = (uint32_t)(flanks * frames) / 8U; /* a parabola's height: below 2^21 */
    const uint32_t limit = HEIGHT_LIMIT_LEVELS * (uint32_t)level;
    const uint64_t rounded_off = limit == 0U ? 0U : (uint64_t)steep * limit / (steep + limit);
    const int32_t height = sp_min((int32_t)rounded_off, INT16_MAX);

    const uint32_t square = sp_square(frames);
    for (int32_t place = 0; place < frames; place++) {
        int16_t *value = &s->ring[(uint32_t)(begin + place) % SP_RING_FRAMES].axis[axis];
        const uint32_t lift = (uint32_t)(height * sp_parabola(place, frames)); /* below 2^28 */
        *value = sp_to_int16(*value + sign * (int32_t)((2U * lift + square) / (2U * square)));
    }
    const int32_t level_share = axis < 3 ? ACC_LEVEL_SD_SIXTEENTHS : GYRO_LEVEL_SD_SIXTEENTHS;
    return (HEIGHT_SD_SIXTEENTHS * height + level_share * level) / 16;
}

/* A peak needs two frames of flank on each side. A sensor stuck at its limit has no peak. */
static void end_peak(sp_state *s, int axis, int32_t end) {
    sp_clipping *clipping = &s->clipping;
    const int32_t begin = clipping->clipped_from[axis];
    if (begin >= 2 && end - begin <= UINT8_MAX) {
        sp_peak *peak = &clipping->latest[clipping->count++ % SP_RING_PEAKS];
        peak->begin = begin;
        peak->frames = (uint8_t)(end - begin);
        peak->axis = (uint8_t)axis;
        peak->height_sd = (uint16_t)repair(s, axis, begin, end - begin);
    }
}

void sp_follow_clipping(sp_state *s, int32_t frame, uint32_t clipped, uint32_t clipped_before) {
    for (int axis = 0; axis < SP_AXES; axis++) {
        const uint32_t bit = 1U << axis;
        if ((clipped & ~clipped_before & bit) != 0U) {
            s->clipping.clipped_from[axis] = frame;
        } else if ((~clipped & clipped_before & bit) != 0U) {
            end_peak(s, axis, frame);
        }
    }
}

void sp_select_peaks(sp_state *s, int32_t start, int32_t end) {
    const uint32_t count = s->clipping.count;
    sp_integration *pass = &s->integration;
    pass->peak_count = 0;
    for (uint32_t i = count < SP_RING_PEAKS ? 0U : count - SP_RING_PEAKS; i != count; i++) {
        const sp_peak *peak = &s->clipping.latest[i % SP_RING_PEAKS];
        const int32_t middle = sp_peak_middle(peak);
        if (middle > start && middle <= end && pass->peak_count < SP_STRIDE_PEAKS) {
            sp_stride_peak *selected = &pass->peaks[pass->peak_count++];
            selected->peak.begin = peak->begin;
            selected->peak.height_sd = peak->height_sd;
            selected->peak.frames = peak->frames;
            selected->peak.axis = peak->axis;
            selected->curvature = 0;
        }
    }
}
