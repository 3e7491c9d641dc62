/* Which pixel stands in for one beyond the edge. */
#ifndef CNN_MORPH_BORDER_H
#define CNN_MORPH_BORDER_H

#include "morph/morph.h"

#define CNN_FILLED (-1) /* no pixel does: it is the fill */

static inline ptrdiff_t cnn_modulo(ptrdiff_t index, ptrdiff_t period)
{
    const ptrdiff_t rest = index % period;
    return rest < 0 ? rest + period : rest;
}

static inline ptrdiff_t cnn_border_index(cnn_border_mode mode, ptrdiff_t index, ptrdiff_t size)
{
    if (0 <= index && index < size)
        return index;
    switch (mode) {
    case CNN_NEAREST:
        return index < 0 ? 0 : size - 1;
    case CNN_REFLECT: /* c b a | a b c | c b a */
        index = cnn_modulo(index, 2 * size);
        return cnn_min(index, 2 * size - 1 - index);
    case CNN_MIRROR: /* c b | a b c | b a */
        index = cnn_modulo(index, cnn_max(1, 2 * size - 2));
        return cnn_min(index, 2 * size - 2 - index);
    case CNN_WRAP:
        return cnn_modulo(index, size);
    default:
        return CNN_FILLED;
    }
}

/* The stand-ins of cnn_columns, for a row of `width` pixels of so many channels, with `before` and
 * `after` pixels of padding. The caller checks cnn_ok. */
const ptrdiff_t *cnn_stand_ins(cnn_context *context, cnn_border_mode mode, ptrdiff_t width,
                               ptrdiff_t channels, ptrdiff_t before, ptrdiff_t after);

/* A source whose rows are read in place, also above and below it. */
typedef struct {
    const char *pixels, *fill_row;
    cnn_border_mode mode;
    ptrdiff_t height, row_bytes;
} cnn_picture;

/* The caller checks cnn_ok. */
cnn_picture cnn_open_picture(cnn_context *context, const cnn_source *source, cnn_border_mode mode,
                             const cnn_array *like);

static inline const char *cnn_picture_row(const cnn_picture *picture, ptrdiff_t y)
{
    y = cnn_border_index(picture->mode, y, picture->height);
    return y == CNN_FILLED ? picture->fill_row : picture->pixels + y * picture->row_bytes;
}

#endif
