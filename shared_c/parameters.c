/* The values of a stride, and their place in its record. */
#include "stages.h"

/* Byte offsets, as at sp_take. */
enum {
    START = 0,
    END = 4,
    IC = 6,
    FC = 8,
    STRIDE_TIME = 10,
    CONTACT_TIME = 12,
    SWING_TIME = 14,
    DUTY_FACTOR = 16,
    CADENCE = 18,
    LENGTH = 20,
    SPEED = 22,
    RISE = 24,
    CLEARANCE = 26,
    TURN = 28,
    SOLE_ANGLE = 30,
    EVERSION = 32,
    PEAK_ACC = 34,
    FLAGS = 36,
    GAIT = 38,
    LENGTH_SD = 39
};

enum {
    WALK = 1,
    RUN = 2
};

/* Contacts that break these limits cannot both be right, so their cells stay empty. */
#define SHORTEST_SWING_MS 100
#define LONGEST_CONTACT SP_Q16(1700) /* m that the body travels over one foot: a leg's reach */
#define WALK_SPEED SP_Q16(1800)      /* m/s; few people walk faster */
/* m/s. A brief contact at a lower speed is a walker's quick step round a turn. */
#define SLOWEST_RUN SP_Q16(900)
#define ROOT_SD_STEPS 200 /* to the square root of a metre */

/* A stride's contacts, in Q16 frames after its first instant: within 2^11; or SP_NO_EVENT. */
typedef struct {
    int32_t ic, fc, next_ic;
} contacts;

/* Twice the angle about a Q14 axis from a frame to the next, in sp_timing.degree units. A stance
 * is under 800 frames, so a sum of these is below 2^30. */
static int32_t turn_after(const sp_state *s, int32_t frame, const int32_t axis[3], int32_t bias) {
    return sp_rate_about(sp_gyro(s, frame), axis) + sp_rate_about(sp_gyro(s, frame + 1), axis) -
           2 * bias;
}

static int32_t hundredths_of_degree(const sp_state *s, int32_t twice_angle) {
    return sp_ratio(sp_product(twice_angle, 50), s->timing.degree);
}

/* The pitch at initial contact, against the sole at rest (Zrenner et al. 2020, 2.3.3). */
static int32_t sole_angle(const sp_state *s, const sp_footfall *at, int32_t before) {
    const int32_t *axis = s->alignment.axis;
    const int32_t bias = sp_rate_about(s->bias.whole, axis);
    int32_t angle = sp_mul_q16(turn_after(s, before, axis, bias), at->ic & 0xFFFF);
    for (int32_t frame = before; frame < at->instant; frame++) {
        angle -= turn_after(s, frame, axis, bias);
    }
    return hundredths_of_degree(s, angle);
}

/* The range of the turn about the shoe's long axis. */
static int32_t eversion(const sp_state *s, const sp_footfall *at, int32_t before) {
    int32_t forward[3];
    for (int i = 0; i < 3; i++) {
        forward[i] = sp_saturate(s->alignment.axis[i] * SP_ONE_Q14);
    }
    sp_cross(forward, forward, s->tracker.gravity);
    sp_unit_q14(forward, forward, 3);
    const int32_t bias = sp_rate_about(s->bias.whole, forward);
    int32_t angle = 0;
    int32_t low = 0;
    int32_t high = 0;
    int32_t rate = sp_rate_about(sp_gyro(s, before), forward) - bias;
    for (int32_t frame = before + 1; frame <= at->end; frame++) {
        angle += rate;
        rate = sp_rate_about(sp_gyro(s, frame), forward) - bias;
        angle += rate;
        low = sp_min(low, angle);
        high = sp_max(high, angle);
    }
    return hundredths_of_degree(s, high - low);
}

void sp_measure_stance(const sp_state *s, sp_footfall *at) {
    int32_t peak = 0;
    const int32_t before = at->ic == SP_NO_EVENT ? at->begin : at->begin + (at->ic >> 16);
    at->flags = 0;
    for (int32_t number = before; number <= at->instant; number++) {
        at->flags |= sp_flags(sp_frame_at(s, number));
        peak = sp_max(peak, sp_peak_acc(sp_frame_at(s, number)));
    }
    if (at->ic != SP_NO_EVENT) {
        at->peak_acc = sp_round(peak * 100, 7);
        at->sole_angle = sole_angle(s, at, before);
        at->eversion = eversion(s, at, before);
    }
}

uint32_t sp_sample_of(const sp_state *s, int32_t frame) {
    const uint32_t size = (uint32_t)s->timing.samples_per_frame;
    return s->stream.first_sample + (uint32_t)frame * size + (size - 1U) / 2U;
}

static void put_bits(sp_state *s, int offset, uint32_t bits) {
    s->stream.record[offset] = (uint8_t)bits;
    s->stream.record[offset + 1] = (uint8_t)(bits >> 8);
}

/* A value that does not fit is left as not measured, never cut short. */
static void put(sp_state *s, int offset, int32_t value) {
    put_bits(s, offset, (uint32_t)(sp_abs(value) <= INT16_MAX ? value : SP_NOT_MEASURED));
}

void sp_record_blank(sp_state *s, uint32_t start, uint32_t samples, uint32_t flags) {
    put_bits(s, START, start);
    put_bits(s, START + 2, start >> 16);
    put_bits(s, END, samples < UINT16_MAX ? samples : UINT16_MAX);
    for (int offset = IC; offset < FLAGS; offset += 2) {
        put(s, offset, SP_NOT_MEASURED);
    }
    put_bits(s, FLAGS, flags);
    s->stream.record[GAIT] = 0;
    s->stream.record[LENGTH_SD] = 0;
    s->stream.record_waits = true;
}

/* The record's start may lie half a sample before the instant. */
static void put_event(sp_state *s, int offset, int32_t event) {
    const int32_t size = s->timing.samples_per_frame;
    if (event != SP_NO_EVENT) {
        put(s, offset, sp_scale(event, size, 13) + (size % 2 == 0 ? 4 : 0));
    }
}

/* Puts the time between two events, and returns it in Q24 seconds; or 0 if either is missing. */
static int32_t put_duration(sp_state *s, int offset, int32_t from, int32_t to) {
    if (from == SP_NO_EVENT || to == SP_NO_EVENT) {
        return 0;
    }
    const int32_t seconds = sp_scale(to - from, s->timing.period, 20);
    put(s, offset, sp_scale(seconds, 10000, 24));
    return seconds;
}

static int32_t after_instant(const sp_footfall *start, const sp_footfall *at, int32_t event) {
    return event == SP_NO_EVENT ? SP_NO_EVENT : (at->begin - start->instant) * SP_ONE_Q16 + event;
}

/* Leaves out any pair of contacts that no leg could produce. */
static void keep_possible(const sp_state *s, contacts *c, int32_t length) {
    if (c->fc == SP_NO_EVENT || c->next_ic == SP_NO_EVENT) {
        return;
    }
    if (c->next_ic - c->fc < sp_frames(s, SHORTEST_SWING_MS) * SP_ONE_Q16) {
        c->fc = SP_NO_EVENT;
        c->next_ic = SP_NO_EVENT;
    } else if (c->ic != SP_NO_EVENT && sp_product(length, c->fc - c->ic) >
                                           sp_product(LONGEST_CONTACT, c->next_ic - c->ic)) {
        c->ic = SP_NO_EVENT;
        c->fc = SP_NO_EVENT;
    }
}

static void put_path(sp_state *s, const sp_path *path, int32_t stride_time) {
    const int32_t root_sd = sp_scale(sp_root((int64_t)path->length_sd << 16), ROOT_SD_STEPS, 16);
    put(s, LENGTH, sp_scale(path->length, 1000, 16));
    s->stream.record[LENGTH_SD] = (uint8_t)sp_clamp(root_sd, 1, UINT8_MAX);
    put(s, TURN, sp_scale(path->turn, 100, 16));
    if (path->rise_holds) {
        put(s, RISE, sp_scale(path->rise, 1000, 16));
        put(s, CLEARANCE, sp_scale(path->clearance, 1000, 16));
    }
    if (stride_time > 0) {
        put(s, SPEED, sp_ratio(sp_product(path->length, 1000 << 8), stride_time));
    }
}

void sp_record_measures(sp_state *s, const sp_footfall *start, const sp_footfall *end,
                        const sp_path *path) {
    contacts c;
    c.ic = after_instant(start, start, start->ic);
    c.fc = after_instant(start, start, start->fc);
    c.next_ic = after_instant(start, end, end->ic);
    keep_possible(s, &c, path != NULL ? path->length : 0);
    const int32_t duration = sp_seconds(s, end->instant - start->instant);
    const int32_t speed =
        path != NULL ? sp_ratio((int64_t)path->distance * SP_ONE_Q16, duration) : SP_LIMIT;
    /* A lone running stance among walking ones more likely has a misplaced contact. */
    const bool lone = start->running && !start->after_run && !end->running && speed <= WALK_SPEED;
    c.fc = lone ? SP_NO_EVENT : c.fc;

    put_event(s, IC, c.ic);
    put_event(s, FC, c.fc);
    (void)put_duration(s, SWING_TIME, c.fc, c.next_ic);
    const int32_t contact_time = put_duration(s, CONTACT_TIME, c.ic, c.fc);
    const int32_t stride_time = put_duration(s, STRIDE_TIME, c.ic, c.next_ic);
    bool running = start->arrives ? start->running && !lone : end->running;
    if (stride_time > 0) {
        put(s, CADENCE, sp_ratio(INT64_C(1200) << 24, stride_time));
    }
    if (stride_time > 0 && contact_time > 0) {
        put(s, DUTY_FACTOR, sp_ratio(sp_product(contact_time, 10000), stride_time));
        running = running && 2 * contact_time < stride_time;
    }
    if (path != NULL) {
        put_path(s, path, stride_time);
    }
    if (path != NULL && c.ic != SP_NO_EVENT) {
        put(s, SOLE_ANGLE, start->sole_angle);
        put(s, EVERSION, start->eversion);
        put(s, PEAK_ACC, start->peak_acc);
    }
    s->stream.record[GAIT] = running && speed >= SLOWEST_RUN ? RUN : WALK;
}
