/* Reads rows of a source into lanes, with the padding that its border mode asks for. */
#ifndef CNN_MORPH_ROWS_H
#define CNN_MORPH_ROWS_H

#include "morph/layout.h"

typedef struct {
    const cnn_morph_kernels *kernels;
    const cnn_format *format;
    const cnn_axis *axis;
    ptrdiff_t itemsize;
    cnn_border_mode mode;
    const ptrdiff_t *stand_ins; /* for the padding: -1 is the column before the first, 0 the one
                                   after the last */
} cnn_row_reader;

/* Returns cnn_ok. */
bool cnn_open_rows(cnn_row_reader *reader, cnn_context *context, const cnn_layout *layout,
                   ptrdiff_t itemsize, cnn_border_mode mode);

/* Reads the columns from `start` to `end` of a row, or of the fill alone if `row` is NULL. They
 * include at least one of the image. `spare` has room for as many pixels, and 64 more. */
void cnn_read_row(const cnn_row_reader *reader, void *lanes, const char *row, const void *fill,
                  ptrdiff_t start, ptrdiff_t end, char *spare);

#endif
