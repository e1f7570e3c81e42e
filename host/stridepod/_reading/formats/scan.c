#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "scan.h"

/* No function here steps over a '\n' unasked, which is what keeps every read inside the text. */

#define MAX_POWER 22 /* the greatest power of ten that a double holds exactly */
#define MAX_EXPONENT_DIGITS 3
#define MAX_BYTE_SUM 224
#define SAFE_DIGITS 19 /* so many cannot overflow 64 bits */

static const double POWERS[MAX_POWER + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                             1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                             1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static const char *skip_blanks(const char *at, char delimiter) {
    while (*at == ' ' || (*at == '\t' && delimiter != '\t')) {
        at++;
    }
    return at;
}

static bool ends_cell(char c, char delimiter) {
    return c == delimiter || c == '\n' || (c == '\t' && delimiter == ' ');
}

/* Each reader returns the place after what it read, or NULL if the text is not plain. */

static const char *read_exponent(const char *at, ptrdiff_t *power) {
    const bool negative = *at == '-';
    ptrdiff_t exponent = 0;
    int digits = 0;
    at += negative || *at == '+';
    for (; is_digit(*at) && digits < MAX_EXPONENT_DIGITS; at++, digits++) {
        exponent = exponent * 10 + (*at - '0');
    }
    *power += negative ? -exponent : exponent;
    return digits > 0 ? at : NULL;
}

/* The sum wraps round after SAFE_DIGITS digits, and the caller then starts again. */
static inline const char *add_digits(const char *at, uint64_t *mantissa) {
    for (; is_digit(*at); at++) {
        *mantissa = *mantissa * 10 + (uint64_t)(*at - '0');
    }
    return at;
}

/* Keeps the leading digits of a long number, and returns how many it dropped. */
static ptrdiff_t shorten(const char *at, const char *end, uint64_t *mantissa) {
    ptrdiff_t kept = 0;
    ptrdiff_t dropped = 0;
    for (*mantissa = 0; at < end; at++) {
        if (is_digit(*at) && kept == SAFE_DIGITS) {
            dropped++;
        } else if (is_digit(*at)) {
            *mantissa = *mantissa * 10 + (uint64_t)(*at - '0');
            kept += *mantissa != 0;
        }
    }
    return dropped;
}

/* Correctly rounded up to 15 digits, and within two units in the last place beyond. */
static inline const char *read_number(const char *at, bool fractions, char decimal, double *value) {
    static const double SIGNS[2] = {1.0, -1.0}; /* a branch on the sign would be mispredicted */
    const bool negative = *at == '-';
    const char *first = at + (negative | (*at == '+'));
    uint64_t mantissa = 0;
    ptrdiff_t power = 0;
    at = add_digits(first, &mantissa);
    ptrdiff_t digits = at - first;
    if (fractions && *at == decimal) {
        const char *fraction = at + 1;
        at = add_digits(fraction, &mantissa);
        power = fraction - at;
        digits -= power;
    }
    if (digits > SAFE_DIGITS) {
        power += shorten(first, at, &mantissa);
    }
    if (*at == 'e' || *at == 'E') {
        at = read_exponent(at + 1, &power);
    }
    if (digits == 0 || power < -MAX_POWER || power > MAX_POWER) {
        return NULL;
    }
    const double whole = (double)mantissa * SIGNS[negative];
    *value = power <= 0 ? whole / POWERS[-power] : whole * POWERS[power];
    return at;
}

static const char *read_cell(const char *at, const scan_layout *layout, double *value) {
    if (*at == '"') {
        at = at[1] == '"' ? at + 1 : read_number(at + 1, true, layout->decimal, value);
        return at != NULL && *at == '"' ? at + 1 : NULL;
    }
    if (ends_cell(*at, layout->delimiter)) {
        return at;
    }
    /* Between commas, only a quoted number can hold a decimal comma. */
    return read_number(at, layout->decimal != layout->delimiter, layout->decimal, value);
}

static const char *skip_cell(const char *at, char delimiter) {
    if (*at == '"') {
        at += 1 + strcspn(at + 1, "\"\n");
        return *at == '"' ? at + 1 : NULL;
    }
    while (!ends_cell(*at, delimiter)) {
        at++;
    }
    return at;
}

/* Returns the line's '\n', or NULL if the line is not plain. */
static const char *read_line(const char *at, const scan_layout *layout, double *row) {
    const char delimiter = layout->delimiter;
    for (size_t column = 0;; column++) {
        at = skip_blanks(at, delimiter);
        if (column < layout->columns) {
            const int32_t slot = layout->slots[column];
            at = slot < 0 ? skip_cell(at, delimiter) : read_cell(at, layout, &row[slot]);
        }
        if (at == NULL) {
            return NULL;
        }
        if (*at == delimiter && delimiter != ' ') {
            at++;
            continue;
        }
        const char *next = skip_blanks(at, delimiter);
        if (*next == '\n') {
            return column + 1 >= layout->min_cells ? next : NULL;
        }
        if (delimiter == ' ' ? next == at : *next != delimiter) {
            return NULL;
        }
        at = delimiter == ' ' ? next : next + 1;
    }
}

void scan_lines(const scan_layout *layout, const char *text, size_t lines, double *values,
                uint8_t *plain) {
    for (size_t line = 0; line < lines; line++) {
        double *row = values + line * layout->width;
        for (size_t slot = 0; slot < layout->width; slot++) {
            row[slot] = (double)NAN;
        }
        const char *end = read_line(text, layout, row);
        bool has_number = false;
        for (size_t slot = 0; slot < layout->width && !has_number; slot++) {
            has_number = !isnan(row[slot]);
        }
        plain[line] = end != NULL && has_number;
        text = end != NULL ? end : text;
        while (*text != '\n') {
            text++;
        }
        text++;
    }
}

size_t scan_count_lines(const char *text, size_t size) {
    size_t lines = 0;
    while (size > 0) {
        /* A sum of bytes, which compilers do 16 or 32 at a time. */
        const size_t part = size < MAX_BYTE_SUM ? size : MAX_BYTE_SUM;
        uint8_t sum = 0;
        for (size_t i = 0; i < part; i++) {
            sum = (uint8_t)(sum + (text[i] == '\n'));
        }
        lines += sum;
        text += part;
        size -= part;
    }
    return lines;
}
