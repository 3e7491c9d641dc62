/* Row kernels for the distance transform and its maxima. */
#ifndef CNN_ULTIMATE_KERNELS_H
#define CNN_ULTIMATE_KERNELS_H

#include "ultimate/ultimate.h"

/* Distances below this are found by a vector search. Twice its square still fits 16 signed bits. */
#define CNN_NEAR 127

/* The search works in blocks of at most so many pixels, and the last one overruns the row. */
#define CNN_ROW_SLACK 64

typedef struct {
    /* Carries each column's count of foreground pixels across one more row, up to UINT16_MAX. */
    void (*extend)(uint16_t *counts, const uint16_t *before, const uint8_t *pixels,
                   ptrdiff_t width);

    /* Steps the distances within columns down to a row that has `below` foreground pixels from it
     * downward. `costs` gets them as the search wants them: cut to CNN_NEAR, and maybe squared. */
    void (*descend)(uint16_t *vertical, int16_t *costs, const uint16_t *below, ptrdiff_t width,
                    cnn_metric metric);

    /* Writes distances from column x on, until a block holds one that is not below CNN_NEAR, and
     * returns where it stopped. `costs` has CNN_NEAR zeros before it, and CNN_ROW_SLACK more than
     * that after it. */
    ptrdiff_t (*search)(uint32_t *distances, const int16_t *costs, ptrdiff_t x, ptrdiff_t width,
                        cnn_metric metric);

    /* Writes 1 where the middle row is above 0 and below none of its eight neighbours, else 0. */
    void (*find_peaks)(uint8_t *peaks, const uint32_t *const rows[3], ptrdiff_t width);

    ptrdiff_t (*count_runs)(const uint8_t *pixels, ptrdiff_t width);
} cnn_ultimate_kernels;

CNN_DECLARE_LEVELS(cnn_ultimate_kernels, cnn_ultimate_kernels);

#endif
