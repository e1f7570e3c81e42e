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
/* A slow jog's contacts take about half of a stride, and a walk's 0.6 or more. */
#define MOST_RUNNING_DUTY SP_Q16(550)
#define ROOT_SD_STEPS 200 /* to the square root of a metre */

/* A stride's contacts, in Q16 frames after its first instant: within 2^11; or SP_NO_EVENT. */
typedef struct {
    int32_t ic, fc, next_ic;
} contacts;

/* Twice the angle about a Q14 axis from a frame to the next, in sp_timing.degree units. A stance
 * is under 800 frames, so a sum of these is below 2^30. */
static int32_t turn_after(const sp_state *s, int32_t frame, const int32_t axis[3]) {
    return sp_rate_about(sp_gyro(s, frame), axis) + sp_rate_about(sp_gyro(s, frame + 1), axis);
}

static int32_t hundredths_of_degree(const sp_state *s, int32_t twice_angle) {
    return sp_ratio(sp_product(twice_angle, 50), s->timing.degree);
}

/* The pitch at initial contact, against the sole at rest (Zrenner et al. 2020, 2.3.3). */
static int32_t sole_angle(const sp_state *s, const sp_footfall *at, int32_t before) {
    const int32_t *axis = at->axis;
    int32_t angle = sp_mul_q16(turn_after(s, before, axis), at->ic & 0xFFFF);
    for (int32_t frame = before; frame < at->instant; frame++) {
        angle -= turn_after(s, frame, axis);
    }
    return hundredths_of_degree(s, angle);
}

/* The range of the turn about the shoe's long axis. */
static int32_t eversion(const sp_state *s, const sp_footfall *at, int32_t before) {
    int32_t forward[3];
    for (int i = 0; i < 3; i++) {
        forward[i] = sp_saturate(at->axis[i] * SP_ONE_Q14);
    }
    sp_cross(forward, forward, s->tracker.gravity);
    sp_unit_q14(forward, forward, 3);
    int32_t angle = 0;
    int32_t low = 0;
    int32_t high = 0;
    int32_t rate = sp_rate_about(sp_gyro(s, before), forward);
    for (int32_t frame = before + 1; frame <= at->end; frame++) {
        angle += rate;
        rate = sp_rate_about(sp_gyro(s, frame), forward);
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

static uint8_t *newest_record(sp_state *s) {
    return s->stream.records[s->stream.records_waiting - 1];
}

static void put_bits(sp_state *s, int offset, uint32_t bits) {
    newest_record(s)[offset] = (uint8_t)bits;
    newest_record(s)[offset + 1] = (uint8_t)(bits >> 8);
}

/* A value that does not fit is left as not measured, never cut short. */
static void put(sp_state *s, int offset, int32_t value) {
    put_bits(s, offset, (uint32_t)(sp_abs(value) <= INT16_MAX ? value : SP_NOT_MEASURED));
}

void sp_record_blank(sp_state *s, uint32_t start, uint32_t samples, uint32_t flags) {
    s->stream.records_waiting++;
    s->stream.newest_start = start;
    put_bits(s, START, start);
    put_bits(s, START + 2, start >> 16);
    put_bits(s, END, samples < UINT16_MAX ? samples : UINT16_MAX);
    for (int offset = IC; offset < FLAGS; offset += 2) {
        put(s, offset, SP_NOT_MEASURED);
    }
    put_bits(s, FLAGS, flags);
    newest_record(s)[GAIT] = 0;
    newest_record(s)[LENGTH_SD] = 0;
}

/* The record starts `lead` samples before the instant's frame, whose centre may lie half a sample
 * later. */
static void put_event(sp_state *s, int offset, int32_t event, uint32_t lead) {
    const int32_t size = s->timing.samples_per_frame;
    if (event != SP_NO_EVENT && lead <= UINT16_MAX) {
        put(s, offset, sp_scale(event, size, 13) + (size % 2 == 0 ? 4 : 0) + 8 * (int32_t)lead);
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

/* Finds the contacts, less any pair that no leg could produce. A landing that comes too soon is
 * left out of the next stride too. */
static void find_contacts(const sp_state *s, contacts *c, const sp_footfall *start,
                          sp_footfall *end, int32_t length) {
    c->ic = after_instant(start, start, start->ic);
    c->fc = after_instant(start, start,
                          start->arrives ? start->fc : sp_find_first_toe_off(s, start, end));
    c->next_ic = after_instant(start, end, end->ic);
    if (c->next_ic == SP_NO_EVENT) {
        return;
    }
    const bool has_ic = c->ic != SP_NO_EVENT;
    const bool has_fc = c->fc != SP_NO_EVENT;
    if (has_fc && c->next_ic - c->fc < sp_frames(s, SHORTEST_SWING_MS) * SP_ONE_Q16) {
        c->fc = SP_NO_EVENT;
        c->next_ic = SP_NO_EVENT;
    } else if (has_ic && c->next_ic - c->ic < sp_frames(s, SP_SHORTEST_STRIDE_MS) * SP_ONE_Q16) {
        c->next_ic = SP_NO_EVENT;
    } else if (has_ic && has_fc &&
               sp_product(length, c->fc - c->ic) >
                   sp_product(LONGEST_CONTACT, c->next_ic - c->ic)) {
        c->ic = SP_NO_EVENT;
        c->fc = SP_NO_EVENT;
    }
    end->ic = c->next_ic == SP_NO_EVENT ? SP_NO_EVENT : end->ic;
}

/* The sensor's mean speed from one landing to the next, or from toe-off where there was none; m/s,
 * Q16. */
static int32_t travel_speed(const sp_state *s, const sp_footfall *start, const sp_footfall *end,
                            const contacts *c, int32_t distance) {
    const bool from_toe_off = start->ic == SP_NO_EVENT && c->fc != SP_NO_EVENT;
    const int32_t from = from_toe_off ? start->instant + (c->fc >> 16) : start->begin;
    return sp_ratio((int64_t)distance * SP_ONE_Q16, sp_seconds(s, sp_max(end->begin - from, 1)));
}

static void put_path(sp_state *s, const sp_path *path, int32_t stride_time) {
    const int32_t root_sd = sp_scale(sp_root((int64_t)path->length_sd << 16), ROOT_SD_STEPS, 16);
    put(s, LENGTH, sp_scale(path->length, 1000, 16));
    newest_record(s)[LENGTH_SD] = (uint8_t)sp_clamp(root_sd, 1, UINT8_MAX);
    put(s, TURN, sp_scale(path->turn, 100, 16));
    if (path->rise_holds) {
        put(s, RISE, sp_scale(path->rise, 1000, 16));
        put(s, CLEARANCE, sp_scale(path->clearance, 1000, 16));
    }
    if (stride_time > 0) {
        put(s, SPEED, sp_ratio(sp_product(path->length, 1000 << 8), stride_time));
    }
}

bool sp_record_measures(sp_state *s, const sp_footfall *start, sp_footfall *end,
                        const sp_path *path, bool after_run) {
    contacts c;
    find_contacts(s, &c, start, end, path != NULL ? path->length : 0);
    const int32_t speed = path != NULL ? travel_speed(s, start, end, &c, path->distance) : SP_LIMIT;
    /* A lone running stance among walking ones more likely has a misplaced contact. */
    const bool lone = start->running && !after_run && !end->running && speed <= WALK_SPEED;
    c.fc = lone ? SP_NO_EVENT : c.fc;

    const uint32_t lead = sp_sample_of(s, start->instant) - s->stream.newest_start;
    put_event(s, IC, c.ic, lead);
    put_event(s, FC, c.fc, lead);
    (void)put_duration(s, SWING_TIME, c.fc, c.next_ic);
    const int32_t contact_time = put_duration(s, CONTACT_TIME, c.ic, c.fc);
    const int32_t stride_time = put_duration(s, STRIDE_TIME, c.ic, c.next_ic);
    /* A stance without a landing, such as a stand, shows no gait. Its neighbours do. */
    bool running = start->ic != SP_NO_EVENT ? start->running && !lone : after_run || end->running;
    if (stride_time > 0) {
        put(s, CADENCE, sp_ratio(INT64_C(1200) << 24, stride_time));
    }
    if (stride_time > 0 && contact_time > 0) {
        put(s, DUTY_FACTOR, sp_ratio(sp_product(contact_time, 10000), stride_time));
        running = running && contact_time < sp_scale(stride_time, MOST_RUNNING_DUTY, 16);
    }
    if (path != NULL) {
        put_path(s, path, stride_time);
    }
    if (path != NULL && c.ic != SP_NO_EVENT) {
        put(s, SOLE_ANGLE, start->sole_angle);
        put(s, EVERSION, start->eversion);
        put(s, PEAK_ACC, start->peak_acc);
    }
    running = running && speed >= SLOWEST_RUN;
    newest_record(s)[GAIT] = running ? RUN : WALK;
    return running;
}
