/* Reads plain numbers from delimited text, several times faster than NumPy or pandas do.
 *
 * It takes only the lines whose meaning is beyond doubt, and marks the others for cells.py, which
 * defines what a cell means. The package's build hands this whole file to cffi. */

typedef struct {
    char delimiter;       /* a space stands for any run of spaces and tabs */
    char decimal;         /* the decimal mark */
    size_t min_cells;     /* a line with fewer is marked */
    size_t columns;       /* so is a line with text past these */
    const int32_t *slots; /* for each column, its place in a row of output, or -1 to skip it */
    size_t width;         /* values in a row of output */
} scan_layout;

/* Reads `lines` lines, which `text` must hold, each ended by '\n'. Fills one row of `values` for
 * each, with NaN for an empty cell, and sets `plain` to 1, or to 0 if the row is not to be used. */
void scan_lines(const scan_layout *layout, const char *text, size_t lines, double *values,
                uint8_t *plain);

/* The number of '\n' in `text`. */
size_t scan_count_lines(const char *text, size_t size);
