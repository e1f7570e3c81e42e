/* Prints the strides in a stream of IMU counts, with the core alone.
 *
 * Standard input stands in for the IMU. Each line is one sample: acc x, y, z and gyro x, y, z,
 * as an LSM6DSO32 gives them at 416 Hz, 32 g and 2000 deg/s.
 */
#include <inttypes.h>
#include <stdio.h>

#include "stridepod.h"

#define NOT_MEASURED INT16_MIN

static const sp_sensor SENSOR = {
    .rate_mhz = 416000,
    .acc_ng_per_count = 976000,
    .gyro_udps_per_count = 70000,
    .acc_clip = 32700,
    .gyro_clip = 32700,
    .acc_gain_ppm = {1000000, 1000000, 1000000},
};

static sp_state state; /* too large for a microcontroller's stack */

/* A record's fields are little-endian, at the offsets that stridepod.h lists. */
static uint32_t u16(const uint8_t *field) {
    return field[0] | (uint32_t)field[1] << 8;
}

static void print_i16(const uint8_t *field) {
    const int32_t value = (int32_t)(u16(field) ^ 0x8000u) - 0x8000;
    if (value != NOT_MEASURED) {
        printf("%" PRId32, value);
    }
    printf(",");
}

static void print_waiting_strides(void) {
    uint8_t record[SP_RECORD_BYTES];
    while (sp_take(&state, record)) {
        printf("%" PRIu32 ",", u16(record) | u16(record + 2) << 16);
        print_i16(record + 20);
        print_i16(record + 22);
        printf("%" PRIu32 "\n", u16(record + 36));
    }
}

int main(void) {
    sp_settings settings = {.sensor = SENSOR};
    sp_method_preset(&settings.method, SP_PRESET_DEFAULT);
    const sp_status status = sp_init(&state, &settings);
    if (status != SP_OK) {
        fprintf(stderr, "the core refused the settings: sp_status %d\n", (int)status);
        return 1;
    }

    printf("start_sample,length_mm,speed_mm_s,flags\n");
    int16_t sample[SP_AXES];
    size_t axis = 0;
    while (scanf("%" SCNd16, &sample[axis]) == 1) {
        axis = (axis + 1) % SP_AXES;
        /* The core takes no sample while a record is waiting. */
        while (axis == 0 && sp_feed(&state, sample, 1) == 0) {
            print_waiting_strides();
        }
    }
    sp_finish(&state);
    print_waiting_strides();

    if (axis != 0 || !feof(stdin)) {
        fprintf(stderr, "each sample must be six whole numbers, with spaces between\n");
        return 1;
    }
    return 0;
}
