/* Fixed-point primitives. Each equals its stated definition exactly, on every architecture.
 *
 * Work done for every frame uses 32-bit products only, since a Cortex-M0+ has no others. Work
 * done once a stride uses 64-bit products, and saturates its results at SP_LIMIT: no input can
 * then overflow a sum of up to seven of them.
 */
#ifndef SP_FIXED_H
#define SP_FIXED_H

#include <stddef.h>
#include <stdint.h>

/* C99 leaves these to the compiler. The core needs them, so it refuses to build without. */
typedef char sp_right_shift_must_floor[(-3 >> 1) == -2 && (INT64_C(-3) >> 1) == -2 ? 1 : -1];
typedef char sp_int_must_have_32_bits[sizeof(int) >= 4 ? 1 : -1];

/* Nodes get the core built for size, which would otherwise leave the first kind as calls. The
 * second kind would take the registers that its caller's loop needs. */
#ifdef __GNUC__
#define SP_INLINE static inline __attribute__((always_inline))
#define SP_OUT_OF_LINE static __attribute__((noinline))
#else
#define SP_INLINE static inline
#define SP_OUT_OF_LINE static
#endif

#define SP_LIMIT (INT32_C(1) << 28)
#define SP_ONE_Q14 (INT32_C(1) << 14)
#define SP_ONE_Q16 (INT32_C(1) << 16)
#define SP_ONE_Q20 (INT32_C(1) << 20)
#define SP_ONE_Q28 (INT32_C(1) << 28)
/* A constant given in thousandths: SP_Q16(200) is 0.2. */
#define SP_Q16(thousandths) ((int32_t)((((int64_t)(thousandths) << 16) + 500) / 1000))
#define SP_Q20(thousandths) ((int32_t)((((int64_t)(thousandths) << 20) + 500) / 1000))

SP_INLINE int32_t sp_min(int32_t a, int32_t b) {
    return a < b ? a : b;
}

SP_INLINE int32_t sp_max(int32_t a, int32_t b) {
    return a > b ? a : b;
}

SP_INLINE int32_t sp_clamp(int32_t value, int32_t low, int32_t high) {
    return sp_min(sp_max(value, low), high);
}

/* For any value but INT32_MIN. */
SP_INLINE int32_t sp_abs(int32_t value) {
    return value < 0 ? -value : value;
}

/* The value, limited to the range of 16 bits. */
SP_INLINE int16_t sp_to_int16(int32_t value) {
    if ((uint32_t)value + 32768U > UINT16_MAX) {
        return value < 0 ? INT16_MIN : INT16_MAX;
    }
    return (int16_t)value;
}

/* value^2, for |value| < 2^16. */
SP_INLINE uint32_t sp_square(int32_t value) {
    return (uint32_t)value * (uint32_t)value;
}

/* floor(value / 2^bits + 1/2), for bits of 1..30 and a value that leaves room for the half. */
SP_INLINE int32_t sp_round(int32_t value, int32_t bits) {
    return (value + (INT32_C(1) << (bits - 1))) >> bits;
}

/* Without a long multiply or a divide, some primitives take another path to the same bits.
 * Tests force it on the host. */
#if defined(__ARM_ARCH_6M__) || defined(__ARM_ARCH_8M_BASE__)
#define SP_SMALL_CPU
#endif

/* floor(a * b / 2^15), for |b| <= 2^15 and a > INT32_MIN + 2^16. */
SP_INLINE int32_t sp_mul_q15(int32_t a, int32_t b) {
#ifdef SP_SMALL_CPU
    return (a >> 15) * b + (((a & 0x7FFF) * b) >> 15);
#else
    return (int32_t)(((int64_t)a * b) >> 15);
#endif
}

/* floor(a * b / 2^16), for 0 <= b < 2^16. */
SP_INLINE int32_t sp_mul_q16(int32_t a, int32_t b) {
#ifdef SP_SMALL_CPU
    return (a >> 16) * b + (int32_t)((((uint32_t)a & 0xFFFFU) * (uint32_t)b) >> 16);
#else
    return (int32_t)(((int64_t)a * b) >> 16);
#endif
}

/* floor(a * b / 2^16), for |a| <= 2^29 and a result within 2^30. */
SP_INLINE int32_t sp_mul_wide(int32_t a, int32_t b) {
#ifdef SP_SMALL_CPU
    return a * (b >> 16) + sp_mul_q16(a, b & 0xFFFF);
#else
    return (int32_t)(((int64_t)a * b) >> 16);
#endif
}

/* The value, limited to +-SP_LIMIT. */
int32_t sp_saturate(int64_t value);

/* a * b */
int64_t sp_product(int32_t a, int32_t b);

/* floor(a * b / 2^28 + 1/2), for operands within 2^29. */
int32_t sp_mul_q28(int32_t a, int32_t b);

/* floor(a * b / 2^bits + 1/2), saturated, for bits of 1..62. */
int32_t sp_scale(int32_t a, int32_t b, int32_t bits);

/* floor(numerator / denominator + 1/2), saturated, for operands below 2^62 in size. Zero unless
 * the denominator is positive. */
int32_t sp_ratio(int64_t numerator, int64_t denominator);

/* The number of bits needed to write the value: 0 for 0. */
int32_t sp_bit_length(uint64_t value);

/* floor(sqrt(value)) */
int32_t sp_sqrt(uint32_t value);
uint32_t sp_sqrt_wide(uint64_t value);

/* A square root to 16 bits, twice as fast: floor(sqrt(floor(value / 4^k))) * 2^k, for the
 * least k that leaves the quotient below 2^32. Saturated, and 0 for a negative value. */
int32_t sp_root(int64_t value);

/* The angle of (x, y) in degrees, Q16, to within 0.002 degrees; 0 for (0, 0). Its definition is
 * 18 CORDIC steps on the operands shifted to 28 bits, each no greater than SP_LIMIT. */
int32_t sp_atan2(int32_t y, int32_t x);

/* memset to zero, which a native module cannot link. */
void sp_clear(void *memory, size_t size);

#endif
