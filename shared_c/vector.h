/* Vectors and quaternions for the work done once a stride.
 *
 * Every operand and result is within SP_LIMIT, so a sum of products stays below 2^58. Unit
 * vectors and quaternions are Q28. An output may be the same array as an input.
 */
#ifndef SP_VECTOR_H
#define SP_VECTOR_H

#include "fixed.h"

void sp_set(int32_t out[3], int32_t x, int32_t y, int32_t z);
void sp_copy(int32_t out[3], const int32_t v[3]);

/* out = a + b * factor, with a Q16 factor. */
void sp_add_scaled(int32_t out[3], const int32_t a[3], const int32_t b[3], int32_t factor);

/* The part of v along a unit vector. */
int32_t sp_along(const int32_t v[3], const int32_t unit[3]);

/* out = unit x v */
void sp_cross(int32_t out[3], const int32_t unit[3], const int32_t v[3]);

int32_t sp_norm(const int32_t v[3]);

/* The length of x and y alone, to 16 bits. */
int32_t sp_horizontal(const int32_t v[3]);

/* Scales 2 to 4 numbers to unit length. Zeros stay zeros. */
void sp_unit(int32_t *out, const int32_t *v, int32_t count);

/* The same in Q14, to one part in 10^4 and several times faster, for values below 2^31 in size. */
void sp_unit_q14(int32_t *out, const int32_t *v, int32_t count);

/* Turns v by the quaternion (w, x, y, z), which takes the sensor's frame to the world's. */
void sp_to_world(int32_t out[3], const int32_t q[4], const int32_t v[3]);
void sp_to_sensor(int32_t out[3], const int32_t q[4], const int32_t v[3]);

#endif
