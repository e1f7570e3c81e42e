/* How still the foot is. */
#include "stages.h"

/* In (deg/s)^2, where 1 g of unexplained acceleration counts as 128 deg/s. */
SP_INLINE uint32_t motion_at(const sp_state *s, int32_t number) {
    const sp_frame *frame = sp_frame_at(s, number);
    return ((sp_energy(frame->axis + 3) + 32U) >> 6) +
           sp_square(sp_peak_acc(frame) - SP_PEAK_PER_G);
}

int32_t sp_motion_rewind(sp_state *s) {
    sp_motion *m = &s->motion;
    m->sum = 0;
    m->oldest = 0;
    for (int32_t frame = 0; frame <= 2 * m->half; frame++) {
        m->terms[frame] = motion_at(s, frame);
        m->sum += m->terms[frame];
    }
    return m->half;
}

void sp_motion_advance(sp_state *s, int32_t now) {
    sp_motion *m = &s->motion;
    if (now > m->half) {
        const uint32_t term = motion_at(s, now + m->half);
        m->sum += term - m->terms[m->oldest];
        m->terms[m->oldest] = term;
        m->oldest = m->oldest == 2 * m->half ? 0 : m->oldest + 1;
    }
}
