#include "fixed.h"

#define CORDIC_STEPS 18

SP_INLINE int32_t saturate(int64_t value) {
    if ((uint64_t)value + SP_LIMIT <= 2U * (uint64_t)SP_LIMIT) {
        return (int32_t)value;
    }
    return value < 0 ? -SP_LIMIT : SP_LIMIT;
}

int32_t sp_saturate(int64_t value) {
    return saturate(value);
}

SP_INLINE int64_t product(int32_t a, int32_t b) {
#ifdef SP_SMALL_CPU
    /* Four 16-bit products are half the work of the compiler's 64 by 64 bits. */
    const int32_t a_high = a >> 16;
    const int32_t b_high = b >> 16;
    const int32_t a_low = a & 0xFFFF;
    const int32_t b_low = b & 0xFFFF;
    const uint32_t low = (uint32_t)a_low * (uint32_t)b_low;
    const int32_t first = a_high * b_low + (int32_t)(low >> 16);
    const int32_t second = b_high * a_low + (first & 0xFFFF);
    const int32_t high = a_high * b_high + (first >> 16) + (second >> 16);
    return high * (INT64_C(1) << 32) + (((uint32_t)second << 16) | (low & 0xFFFFU));
#else
    return (int64_t)a * b;
#endif
}

int64_t sp_product(int32_t a, int32_t b) {
    return product(a, b);
}

int32_t sp_mul_q28(int32_t a, int32_t b) {
    return (int32_t)((product(a, b) + (INT32_C(1) << 27)) >> 28);
}

int32_t sp_scale(int32_t a, int32_t b, int32_t bits) {
    const int64_t exact = product(a, b);
    if (bits < 4 || bits > 31) {
        return saturate(((exact >> (bits - 1)) + 1) >> 1);
    }
    /* The usual case, a word at a time: shifting 64 bits by a variable is slow on a 32-bit chip. */
    const int64_t raised = exact + (1U << (bits - 1));
    const int32_t high = (int32_t)(raised >> 32);
    if ((uint32_t)(high >> (bits - 4)) + 1U > 1U) {
        return high < 0 ? -SP_LIMIT : SP_LIMIT;
    }
    return high * (INT32_C(1) << (32 - bits)) + (int32_t)((uint32_t)raised >> bits);
}

int32_t sp_ratio(int64_t numerator, int64_t denominator) {
    if (denominator <= 0) {
        return 0;
    }
    const uint64_t divisor = (uint64_t)denominator;
    const int64_t raised = numerator + (denominator >> 1);
    if ((((uint64_t)raised | divisor) >> 32) == 0U) { /* a word's division is far quicker */
        return saturate((uint32_t)raised / (uint32_t)divisor);
    }
    if (raised >= 0) {
        return sp_saturate((int64_t)((uint64_t)raised / divisor));
    }
    return sp_saturate(-(int64_t)(((uint64_t)-raised + divisor - 1U) / divisor));
}

int32_t sp_bit_length(uint64_t value) {
    const uint32_t high = (uint32_t)(value >> 32);
    uint32_t word = high != 0U ? high : (uint32_t)value;
    int32_t length = high != 0U ? 32 : 0;
    for (int32_t bits = 16; bits > 0; bits >>= 1) {
        if ((word >> bits) != 0U) {
            word >>= bits;
            length += bits;
        }
    }
    return length + (int32_t)word;
}

#ifdef SP_SMALL_CPU
SP_INLINE uint32_t try_bit(uint32_t root, uint32_t bit, uint32_t value) {
    const uint32_t trial = root + bit;
    return trial * trial <= value ? trial : root;
}

int32_t sp_sqrt(uint32_t value) {
    uint32_t root = 0;
    /* Most calls are for a frame's peak, which seldom needs these bits. */
    for (uint32_t bit = 1U << 15; value >= (1U << 20) && bit >= (1U << 10); bit >>= 1) {
        root = try_bit(root, bit, value);
    }
    root = try_bit(try_bit(root, 512, value), 256, value);
    root = try_bit(try_bit(root, 128, value), 64, value);
    root = try_bit(try_bit(root, 32, value), 16, value);
    root = try_bit(try_bit(root, 8, value), 4, value);
    return (int32_t)try_bit(try_bit(root, 2, value), 1, value);
}
#else
int32_t sp_sqrt(uint32_t value) {
    /* Newton's method falls to the root from any guess above it, as this tangent always is. */
    uint32_t root = value < (1U << 22) ? (value >> 10) + 256U : (value >> 15) + 8192U;
    root = root < UINT16_MAX ? root : UINT16_MAX;
    while (root * root > value) {
        root = (root + value / root) >> 1;
    }
    return (int32_t)root;
}
#endif

uint32_t sp_sqrt_wide(uint64_t value) {
    if (value == 0U) {
        return 0;
    }
    /* With the value scaled to fill 64 bits, the root of its upper half gives 16 bits, and one
     * Newton step gives the rest. That step can only overshoot, and by 1 at most. */
    const int32_t scale = (64 - sp_bit_length(value)) >> 1;
    const uint64_t full = value << (2 * scale);
    const uint32_t upper = (uint32_t)(full >> 32);
    const uint32_t high = (uint32_t)sp_sqrt(upper);
    const uint32_t step = ((upper - high * high) << 15 | (uint32_t)full >> 17) / high;
    const uint32_t root = (high << 16) + (step < UINT16_MAX ? step : UINT16_MAX);
    return ((uint64_t)root * root > full ? root - 1U : root) >> scale;
}

int32_t sp_root(int64_t value) {
    if (value <= 0) {
        return 0;
    }
    const int32_t k = sp_max(sp_bit_length((uint64_t)value) - 31, 0) >> 1;
    return saturate((int64_t)sp_sqrt((uint32_t)(value >> (2 * k))) << k);
}

int32_t sp_atan2(int32_t y, int32_t x) {
    /* atan(2^-step) in degrees, Q16. Later ones are halves of the last, to this precision. */
    static const int32_t angles[] = {2949120, 1740967, 919879, 466945,
                                     234379,  117304,  58666,  29335};
    const int32_t length = sp_bit_length((uint32_t)(sp_abs(x) | sp_abs(y)));
    if (length == 0) {
        return 0;
    }
    /* The steps lengthen the vector by 1.65, which leaves it below 2^30. */
    const int32_t gain = (x < 0 ? -1 : 1) * (INT32_C(1) << sp_max(28 - length, 0));
    int32_t angle = x >= 0 ? 0 : (y >= 0 ? 180 : -180) * SP_ONE_Q16;
    x *= gain;
    y *= gain;
    for (int32_t step = 0; step < CORDIC_STEPS; step++) {
        const int32_t sign = y >= 0 ? 1 : -1;
        const int32_t turned_x = x + sign * (y >> step);
        y -= sign * (x >> step);
        x = turned_x;
        angle += sign * (step < 8 ? angles[step] : angles[7] >> (step - 7));
    }
    return angle;
}

void sp_clear(void *memory, size_t size) {
    /* Without volatile, a compiler may turn the loop into a call of memset. */
    volatile unsigned char *byte = memory;
    for (; size != 0U; size--) {
        *byte++ = 0;
    }
}
