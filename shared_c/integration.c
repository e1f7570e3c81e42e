/* One pass of direct integration over a stride, with gravity still in.
 *
 * The path is kept at a few checkpoints and at each clipped peak. Everything that corrects it is
 * worked out from those points afterwards.
 */
#include "stages.h"

/* A lost frame counts as a change of acceleration. The longer a gap has lasted, the further the
 * signal strays from the straight line across it: after this long, this many times the stride's
 * root mean square acceleration, and beyond that as the root of the time. */
#define GAP_JERK_MS 20
#define GAP_JERK_OVER_RMS 4
#define MOST_GAP_JERK (16 * SP_PEAK_PER_G)
#define MICRORADIANS_Q2 250000 /* turns urad/s times Q28 seconds into Q30 radians */

/* Where the integration has got to. */
typedef struct {
    sp_strapdown strapdown;
    int32_t start;       /* the stride's first frame */
    int32_t position[3]; /* the sum of velocities up to the last checkpoint, over 2^7 */
    int32_t recent[3];   /* half the sum of those since, which are at most 32 */
    uint32_t gap_growth; /* of gap_squared_jerk with each lost frame */
    uint32_t
        gap_squared_jerk; /* of the latest frame; below 2^29, since longer gaps end a segment */
    int16_t raised_rate[2][3]; /* of the last two frames, if their peaks were raised */
} progress;

/* The squared change of acceleration on the way to a frame, in (1/512 g)^2: below 3 * 2^30. */
SP_INLINE uint32_t squared_jerk_between(const sp_frame *from, const sp_frame *to) {
    return (sp_square(to->axis[0] - from->axis[0]) >> 2) +
           (sp_square(to->axis[1] - from->axis[1]) >> 2) +
           (sp_square(to->axis[2] - from->axis[2]) >> 2);
}

static void note_point(const progress *p, sp_path_point *out) {
    out->frames = p->strapdown.frame - p->start;
    for (int i = 0; i < 3; i++) {
        /* A sum, less half its last term, is the trapezoid rule's. */
        const int32_t sum = p->position[i] + sp_round(p->recent[i], 6);
        out->velocity[i] = p->strapdown.velocity[i];
        out->position[i] = (sum - sp_round(p->strapdown.velocity[i], 8)) >> 1;
    }
}

/* The rates of a frame, with the heights that earlier passes found for its clipped peaks. */
static const int16_t *raised_rates(const sp_state *s, progress *p, int32_t frame) {
    int16_t *rate = p->raised_rate[frame & 1];
    const int16_t *measured = sp_gyro(s, frame);
    rate[0] = measured[0];
    rate[1] = measured[1];
    rate[2] = measured[2];
    for (int32_t i = 0; i < s->integration.peak_count; i++) {
        const sp_stride_peak *raised = &s->integration.peaks[i];
        const int32_t place = frame - raised->peak.begin;
        if (raised->curvature != 0 && (uint32_t)place < raised->peak.frames) {
            const int32_t lift = raised->curvature * sp_parabola(place, raised->peak.frames);
            int16_t *value = &rate[raised->peak.axis - 3];
            *value = sp_to_int16(*value + sp_round(lift, 15));
        }
    }
    return rate;
}

static void note_peaks(sp_state *s, const progress *p) {
    for (int32_t i = 0; i < s->integration.peak_count; i++) {
        sp_stride_peak *here = &s->integration.peaks[i];
        if (sp_peak_middle(&here->peak) == p->strapdown.frame) {
            const int axis = sp_is_gyro_peak(&here->peak) ? here->peak.axis - 3 : here->peak.axis;
            note_point(p, &here->middle);
            sp_strapdown_axis(&p->strapdown, here->direction, axis);
        }
    }
}

/* Moves on by one frame, and returns its squared jerk. */
SP_INLINE uint32_t advance(sp_state *s, progress *p) {
    const int32_t number = p->strapdown.frame + 1;
    const sp_frame *frame = sp_frame_at(s, number);
    const uint32_t flags = sp_flags(frame);
    const bool gyro_clipped = (flags & SP_FLAG_GYRO_CLIPPED) != 0U;
    sp_strapdown_step(s, &p->strapdown, 1,
                      gyro_clipped ? raised_rates(s, p, number) : frame->axis + 3);
    p->recent[0] += p->strapdown.velocity[0] >> 1;
    p->recent[1] += p->strapdown.velocity[1] >> 1;
    p->recent[2] += p->strapdown.velocity[2] >> 1;

    const uint32_t squared_jerk = squared_jerk_between(sp_frame_at(s, number - 1), frame);
    if (flags == 0U) {
        p->gap_squared_jerk = 0;
        return squared_jerk;
    }
    note_peaks(s, p);
    p->gap_squared_jerk = (flags & SP_FLAG_GAP) != 0U ? p->gap_squared_jerk + p->gap_growth : 0U;
    return squared_jerk + p->gap_squared_jerk;
}

static uint32_t gap_growth_of(const sp_state *s, int32_t rms_acc) {
    const int32_t change =
        4 * sp_min(GAP_JERK_OVER_RMS * rms_acc / 16, MOST_GAP_JERK); /* 1/512 g */
    return (uint32_t)sp_scale(change * change, s->timing.period * (1000 / GAP_JERK_MS), 28);
}

void sp_integrate(sp_state *s, int32_t start, int32_t end, int32_t rms_acc) {
    sp_integration *pass = &s->integration;
    const int32_t spacing = (int32_t)((uint32_t)(end - start - 1) / SP_CHECKPOINTS) + 1;
    uint64_t squared_jerk = 0;
    progress p;
    sp_strapdown_start(s, &p.strapdown, pass->first, start);
    p.strapdown.pull =
        sp_ratio(sp_product(s->method.beta_urad_s, s->timing.period), MICRORADIANS_Q2);
    p.start = start;
    p.gap_squared_jerk = 0;
    p.gap_growth = gap_growth_of(s, rms_acc);
    sp_set(p.position, 0, 0, 0);
    pass->frames = end - start;
    for (pass->checkpoint_count = 0; p.strapdown.frame < end; pass->checkpoint_count++) {
        sp_checkpoint *checkpoint = &pass->checkpoints[pass->checkpoint_count];
        sp_set(p.recent, 0, 0, 0);
        for (int32_t left = sp_min(spacing, end - p.strapdown.frame); left > 0; left--) {
            squared_jerk += advance(s, &p);
        }
        checkpoint->squared_jerk = squared_jerk;
        note_point(&p, &checkpoint->point);
        for (int i = 0; i < 3; i++) {
            p.position[i] += sp_round(p.recent[i], 6);
        }
    }
    for (int i = 0; i < 4; i++) {
        pass->last[i] = p.strapdown.q[i] >> 2;
    }
    sp_unit(pass->last, pass->last, 4);
}
