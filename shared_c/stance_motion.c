/* The motion of the frames about a zero-velocity instant, in the sensor's frame at that instant. */
#include "stages.h"

/* From Q16 m/s^2 to a frame's worth of sp_strapdown.velocity in Q3: 2 * 1024 / g * 2^-13, Q30. */
#define VELOCITY_STEP_PER_GRAVITY 27372799

void sp_stance_motion_start(sp_stance_motion *v, int32_t instant, const int32_t gravity[3]) {
    v->instant = instant;
    v->direction = 0;
    sp_unit_q14(v->up, gravity, 3);
    for (int i = 0; i < 3; i++) {
        v->gravity[i] = sp_scale(gravity[i], VELOCITY_STEP_PER_GRAVITY, 30);
    }
}

static void describe_frame(const sp_state *s, sp_stance_motion *v) {
    const int16_t *gyro = sp_gyro(s, v->strapdown.frame);
    const int32_t x = gyro[0];
    const int32_t y = gyro[1];
    const int32_t z = gyro[2];
    v->rolled[0] = sp_round(y * v->up[2] - z * v->up[1], 14);
    v->rolled[1] = sp_round(z * v->up[0] - x * v->up[2], 14);
    v->rolled[2] = sp_round(x * v->up[1] - y * v->up[0], 14);
    v->after = v->strapdown.frame - v->instant;
    for (int i = 0; i < 3; i++) {
        v->gained[i] = v->direction * v->strapdown.velocity[i] - ((v->gravity[i] * v->after) >> 3);
    }
}

bool sp_stance_motion_next(const sp_state *s, sp_stance_motion *v) {
    static const int32_t unturned[4] = {SP_ONE_Q28, 0, 0, 0};
    sp_strapdown *d = &v->strapdown;
    if (v->direction == 0) {
        v->direction = -1;
        sp_strapdown_start(s, d, unturned, v->instant);
    }
    if (v->direction < 0 && d->frame <= v->first) {
        v->direction = 1;
        sp_strapdown_start(s, d, unturned, v->instant);
    } else if (v->direction > 0 && d->frame == v->last) {
        return false;
    } else {
        sp_strapdown_step(s, d, v->direction, sp_gyro(s, d->frame + v->direction));
    }
    while (d->frame < v->first) {
        sp_strapdown_step(s, d, 1, sp_gyro(s, d->frame + 1));
    }
    describe_frame(s, v);
    return true;
}
