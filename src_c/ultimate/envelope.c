#include "ultimate/envelope.h"

/* The distance from pixel x to the background by way of `column`. */
static inline int64_t distance_via(const uint16_t *vertical, int64_t column, int64_t x,
                                   cnn_metric metric)
{
    const int64_t across = x > column ? x - column : column - x, along = vertical[column];
    return metric == CNN_EUCLIDEAN ? across * across + along * along
           : metric == CNN_TAXICAB ? across + along
                                   : cnn_max(across, along);
}

/* The last pixel for which column `left` is as good as `right`, given that there is one. */
static inline int64_t last_for_left(const uint16_t *vertical, int64_t left, int64_t right,
                                    cnn_metric metric)
{
    const int64_t a = vertical[left], b = vertical[right], gap = right - left;
    if (metric == CNN_EUCLIDEAN)
        return (gap * (left + right) + b * b - a * a) / (2 * gap);
    if (metric == CNN_TAXICAB)
        return b >= a + gap ? INT64_MAX - 1 : (b - a + left + right) / 2;
    return a <= b ? cnn_max(left + b, (left + right) / 2) : cnn_min(right - a, (left + right) / 2);
}

static inline __attribute__((always_inline)) void envelope(uint32_t *distances,
                                                           const uint16_t *vertical,
                                                           ptrdiff_t count, cnn_metric metric,
                                                           cnn_segment *segments)
{
    /* Column 0 is background, so nothing displaces it from pixel 0. */
    cnn_segment *top = segments;
    *top = (cnn_segment){0, 0};
    for (ptrdiff_t column = 1; column <= count + 1; column++) {
        while (distance_via(vertical, top->column, top->start, metric) >
               distance_via(vertical, column, top->start, metric))
            top--;
        const int64_t start = 1 + last_for_left(vertical, top->column, column, metric);
        if (start <= count)
            *++top = (cnn_segment){column, start};
    }
    for (ptrdiff_t x = count; x > 0; x--) {
        distances[x - 1] = (uint32_t)distance_via(vertical, top->column, x, metric);
        top -= x == top->start;
    }
}

void cnn_lower_envelope(uint32_t *distances, const uint16_t *vertical, ptrdiff_t count,
                        cnn_metric metric, cnn_segment *segments)
{
    /* Counted from the background on the left, no coordinate is negative. */
    if (metric == CNN_EUCLIDEAN)
        envelope(distances, vertical - 1, count, CNN_EUCLIDEAN, segments);
    else
        envelope(distances, vertical - 1, count, metric, segments);
}
