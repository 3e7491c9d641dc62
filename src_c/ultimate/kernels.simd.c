/* But for the search, these are plain loops that the compiler turns into vectors. */
#include "ultimate/kernels.h"

#define CNN_TEMPLATE "ultimate/search.tmpl.h"
#define PIXEL_NAME i16
#define PIXEL_TYPE int16_t
#define PIXEL_BITS 16
#define PIXEL_KIND 'i'
#define PIXEL_X86 epi16
#include "runtime/pixel.h"

CNN_INLINE uint16_t smaller(uint16_t a, uint16_t b) { return a < b ? a : b; }
CNN_INLINE uint32_t larger(uint32_t a, uint32_t b) { return a > b ? a : b; }
CNN_INLINE uint16_t one_more(uint16_t count) { return smaller(count, UINT16_MAX - 1) + 1; }

static void extend(uint16_t *counts, const uint16_t *before, const uint8_t *pixels, ptrdiff_t width)
{
    for (ptrdiff_t x = 0; x < width; x++)
        counts[x] = one_more(before[x]) & (pixels[x] ? UINT16_MAX : 0);
}

static void descend(uint16_t *restrict vertical, int16_t *restrict costs, const uint16_t *below,
                    ptrdiff_t width, cnn_metric metric)
{
    for (ptrdiff_t x = 0; x < width; x++) {
        vertical[x] = smaller(one_more(vertical[x]), below[x]);
        costs[x] = cost_of(smaller(vertical[x], CNN_NEAR), metric);
    }
}

static void find_peaks(uint8_t *restrict peaks, const uint32_t *const rows[3], ptrdiff_t width)
{
    const uint32_t *up = rows[0], *row = rows[1], *down = rows[2];
    for (ptrdiff_t x = 0; x < width; x++) {
        uint32_t highest = larger(1, larger(row[x - 1], row[x + 1]));
        for (int side = -1; side <= 1; side++)
            highest = larger(highest, larger(up[x + side], down[x + side]));
        peaks[x] = row[x] >= highest;
    }
}

static ptrdiff_t count_runs(const uint8_t *pixels, ptrdiff_t width)
{
    ptrdiff_t count = pixels[0] != 0;
    for (ptrdiff_t x = 1; x < width; x++)
        count += (pixels[x] != 0) & (pixels[x - 1] == 0);
    return count;
}

const cnn_ultimate_kernels CNN_AT_LEVEL(cnn_ultimate_kernels) = {
    extend, descend, search, find_peaks, count_runs,
};
