#include "morph/rows.h"

#include <string.h>

#include "morph/border.h"

bool cnn_open_rows(cnn_row_reader *reader, cnn_context *context, const cnn_layout *layout,
                   ptrdiff_t itemsize, cnn_border_mode mode)
{
    const cnn_axis *axis = &layout->axes[layout->ndim - 1];
    ptrdiff_t *stand_ins = cnn_alloc(context, axis->before + axis->after, sizeof *stand_ins);
    if (!stand_ins)
        return false;
    stand_ins += axis->before;
    const ptrdiff_t channels = layout->channels;
    for (ptrdiff_t i = -axis->before; mode != CNN_CONSTANT && i < axis->after; i++) {
        const ptrdiff_t column = i < 0 ? i : axis->size + i, channel = cnn_modulo(column, channels);
        const ptrdiff_t pixel = (column - channel) / channels;
        stand_ins[i] = cnn_border_index(mode, pixel, axis->size / channels) * channels + channel;
    }
    *reader = (cnn_row_reader){
        CNN_PICK_LEVEL(context, cnn_morph), layout->format, axis, itemsize, mode, stand_ins};
    return true;
}

/* Copies the given columns of a row, or with no columns repeats the one pixel. */
static inline void gather_sized(char *restrict to, const char *restrict from,
                                const ptrdiff_t *columns, ptrdiff_t count, size_t size)
{
    for (size_t i = 0; i < (size_t)count; i++)
        memcpy(to + i * size, from + (columns ? (size_t)columns[i] * size : 0), size);
}

static inline void gather(char *to, const char *from, const ptrdiff_t *columns, ptrdiff_t count,
                          ptrdiff_t itemsize)
{
    if (itemsize == 1)
        gather_sized(to, from, columns, count, 1);
    else if (itemsize == 2)
        gather_sized(to, from, columns, count, 2);
    else if (itemsize == 4)
        gather_sized(to, from, columns, count, 4);
    else
        gather_sized(to, from, columns, count, 8);
}

static void extend_row(const cnn_row_reader *reader, char *to, const char *row, const void *fill,
                       ptrdiff_t start, ptrdiff_t end)
{
    const ptrdiff_t size = reader->itemsize;
    const ptrdiff_t left = cnn_max(0, -start), right = cnn_max(0, end - reader->axis->size);
    const ptrdiff_t middle = end - start - left - right;
    char *right_part = to + (left + middle) * size;
    reader->kernels->copy(to + left * size, row + (start + left) * size, middle * size);
    if (reader->mode == CNN_CONSTANT) {
        gather(to, fill, NULL, left, size);
        gather(right_part, fill, NULL, right, size);
    } else {
        gather(to, row, reader->stand_ins - left, left, size);
        gather(right_part, row, reader->stand_ins, right, size);
    }
}

void cnn_read_row(const cnn_row_reader *reader, void *lanes, const char *row, const void *fill,
                  ptrdiff_t start, ptrdiff_t end, char *spare)
{
    cnn_convert *convert = reader->format->to_lanes;
    char *pixels = convert ? spare : lanes;
    if (row)
        extend_row(reader, pixels, row, fill, start, end);
    else
        gather(pixels, fill, NULL, end - start, reader->itemsize);
    if (convert)
        convert(lanes, pixels,
                reader->format->lane_bits == 1 ? cnn_round_up(end - start, 64) : end - start);
}
