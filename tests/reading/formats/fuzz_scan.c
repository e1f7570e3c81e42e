/* A libFuzzer target for scan.c. The first bytes choose the layout, and the rest are the text.
 *
 * Every buffer has exactly the size that scan.h asks for, so the sanitizers see any step past one.
 */
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "scan.h"

#define LAYOUT_BYTES 4
#define MAX_COLUMNS 8

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(int condition) {
    if (!condition) {
        abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size <= LAYOUT_BYTES) {
        return 0;
    }
    const size_t columns = 1 + (size_t)data[1] % MAX_COLUMNS;
    int32_t *slots = malloc(columns * sizeof *slots);
    int32_t width = 0;
    for (size_t column = 0; column < columns; column++) {
        slots[column] = (data[2] >> column & 1) || column == 0 ? width++ : -1;
    }
    const scan_layout layout = {
        .delimiter = ",;\t| "[data[0] % 5],
        .decimal = ".,"[data[0] / 5 % 2],
        .min_cells = data[3] % (columns + 1),
        .columns = columns,
        .slots = slots,
        .width = (size_t)width,
    };

    const size_t length = size - LAYOUT_BYTES + 1;
    char *text = malloc(length);
    memcpy(text, data + LAYOUT_BYTES, length - 1);
    text[length - 1] = '\n';
    size_t lines = 0;
    for (size_t i = 0; i < length; i++) {
        lines += text[i] == '\n';
    }
    require(scan_count_lines(text, length) == lines);

    double *values = malloc(lines * layout.width * sizeof *values);
    uint8_t *plain = malloc(lines);
    scan_lines(&layout, text, lines, values, plain);
    for (size_t i = 0; i < lines * layout.width; i++) {
        require(plain[i / layout.width] <= 1 && !isinf(values[i]));
    }
    free(plain);
    free(values);
    free(text);
    free(slots);
    return 0;
}
