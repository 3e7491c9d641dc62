#include "ultimate/distance.h"
#include "ultimate/envelope.h"

#include <string.h>

#define NS_PER_PIXEL 1.0
#define COLUMNS_PER_TASK 2048 /* long enough for the prefetcher */
#define ROWS_WITH_HALO (CNN_BAND_ROWS + 2 * CNN_BAND_HALO)

struct cnn_band_scratch {
    _Alignas(CNN_ALIGNMENT) ptrdiff_t y; /* the next row */
    ptrdiff_t top;                       /* the first row of `below` */
    uint16_t *below;                     /* foreground pixels from each pixel downward */
    uint16_t *vertical;                  /* the latest row's distances within columns, between 0s */
    int16_t *costs;
    cnn_segment *segments;
};

/* The rows of a band and its halo that are inside the image. */
static ptrdiff_t top_of(ptrdiff_t band) { return cnn_max(0, band * CNN_BAND_ROWS - CNN_BAND_HALO); }

static ptrdiff_t end_of(const cnn_distances *distances, ptrdiff_t band)
{
    return cnn_min(distances->mask.height, (band + 1) * CNN_BAND_ROWS + CNN_BAND_HALO);
}

/* Fills some columns of `above`, going down the image, or of `below`, going up. */
static void count_columns(void *data, ptrdiff_t task, int worker)
{
    const cnn_distances *distances = data;
    const cnn_mask mask = distances->mask;
    const bool upward = task % 2;
    const ptrdiff_t x = task / 2 * COLUMNS_PER_TASK, step = upward ? -1 : 1;
    const ptrdiff_t width = cnn_min(COLUMNS_PER_TASK, mask.width - x);
    uint16_t counts[COLUMNS_PER_TASK];
    memset(counts, 0, (size_t)width * sizeof *counts);

    ptrdiff_t y = upward ? mask.height - 1 : 0;
    for (ptrdiff_t i = 0; i < distances->bands && cnn_poll_as(distances->context, worker); i++) {
        const ptrdiff_t band = upward ? distances->bands - 1 - i : i;
        for (; y != (upward ? end_of(distances, band) - 1 : top_of(band)); y += step)
            distances->kernels->extend(counts, counts, mask.pixels + y * mask.width + x, width);
        uint16_t *saved = (upward ? distances->below : distances->above) + band * mask.width;
        memcpy(saved + x, counts, (size_t)width * sizeof *counts);
    }
}

static bool open_scratch(cnn_context *context, struct cnn_band_scratch *scratch, cnn_mask mask)
{
    const ptrdiff_t rows = cnn_min(ROWS_WITH_HALO, mask.height), margin = CNN_NEAR + 1;
    uint16_t *vertical = cnn_alloc_zeroed(context, mask.width + 2, sizeof *vertical);
    int16_t *costs =
        cnn_alloc_zeroed(context, mask.width + 2 * margin + CNN_ROW_SLACK, sizeof *costs);
    scratch->below = cnn_alloc(context, rows * mask.width, sizeof *scratch->below);
    const bool can_be_far = mask.height >= CNN_NEAR;
    scratch->segments = cnn_alloc(context, can_be_far ? mask.width + 2 : 0, sizeof(cnn_segment));
    if (!cnn_ok(context))
        return false;
    scratch->vertical = vertical + 1;
    scratch->costs = costs + margin;
    return true;
}

bool cnn_distances_open(cnn_distances *distances, cnn_context *context, cnn_mask mask,
                        cnn_metric metric)
{
    const ptrdiff_t bands = cnn_ceil_div(mask.height, CNN_BAND_ROWS);
    const double work_ns = NS_PER_PIXEL * (double)mask.height * (double)mask.width;
    const int threads = (int)cnn_min(bands, cnn_threads_for(context, work_ns));
    *distances = (cnn_distances){
        .context = context,
        .kernels = CNN_PICK_LEVEL(context, cnn_ultimate_kernels),
        .mask = mask,
        .metric = metric,
        .bands = bands,
        .threads = threads,
    };
    distances->above = cnn_alloc(context, bands * mask.width, sizeof *distances->above);
    distances->below = cnn_alloc(context, bands * mask.width, sizeof *distances->below);
    distances->scratch = cnn_alloc(context, threads, sizeof *distances->scratch);
    for (int i = 0; i < threads; i++)
        if (!cnn_ok(context) || !open_scratch(context, &distances->scratch[i], mask))
            return false;
    const ptrdiff_t tasks = 2 * cnn_ceil_div(mask.width, COLUMNS_PER_TASK);
    return cnn_parallel_for(context, threads, tasks, count_columns, distances);
}

typedef struct {
    const cnn_distances *distances;
    cnn_task *task;
    void *job;
    atomic_ptrdiff_t done;
} band_loop;

static void run_band(void *data, ptrdiff_t band, int worker)
{
    band_loop *loop = data;
    loop->task(loop->job, band, worker);
    const ptrdiff_t done = ++loop->done;
    if (worker == 0)
        cnn_report(loop->distances->context, done, loop->distances->bands);
}

bool cnn_for_each_band(const cnn_distances *distances, cnn_task *task, void *job)
{
    band_loop loop = {.distances = distances, .task = task, .job = job};
    cnn_parallel_for(distances->context, distances->threads, distances->bands, run_band, &loop);
    return cnn_report(distances->context, loop.done, distances->bands);
}

void cnn_distances_seek(const cnn_distances *distances, int worker, ptrdiff_t band)
{
    struct cnn_band_scratch *scratch = &distances->scratch[worker];
    const ptrdiff_t width = distances->mask.width;
    scratch->y = band * CNN_BAND_ROWS - CNN_BAND_HALO;
    scratch->top = top_of(band);
    memcpy(scratch->vertical, distances->above + band * width, (size_t)width * sizeof(uint16_t));

    const uint16_t *lower = distances->below + band * width;
    for (ptrdiff_t y = end_of(distances, band) - 1; y >= scratch->top; y--) {
        uint16_t *counts = scratch->below + (y - scratch->top) * width;
        distances->kernels->extend(counts, lower, distances->mask.pixels + y * width, width);
        lower = counts;
    }
}

/* Finds the distances in the run of foreground around x, and returns its end. */
static ptrdiff_t measure_run(const struct cnn_band_scratch *scratch, uint32_t *row, ptrdiff_t x,
                             cnn_metric metric)
{
    ptrdiff_t start = x, end = x;
    while (scratch->vertical[start - 1])
        start--;
    while (scratch->vertical[end])
        end++;
    cnn_lower_envelope(row + start, scratch->vertical + start, end - start, metric,
                       scratch->segments);
    return end;
}

bool cnn_distances_next(const cnn_distances *distances, int worker, uint32_t *row)
{
    struct cnn_band_scratch *scratch = &distances->scratch[worker];
    const cnn_metric metric = distances->metric;
    const ptrdiff_t width = distances->mask.width, y = scratch->y++;
    if (y < 0 || y >= distances->mask.height) {
        memset(row, 0, (size_t)width * sizeof *row);
    } else {
        const uint16_t *below = scratch->below + (y - scratch->top) * width;
        distances->kernels->descend(scratch->vertical, scratch->costs, below, width, metric);
        /* A block is shorter than CNN_NEAR, so one with a far pixel lies within a single run. */
        ptrdiff_t x = 0;
        while ((x = distances->kernels->search(row, scratch->costs, x, width, metric)) < width)
            x = measure_run(scratch, row, x, metric);
    }
    /* For short rows, a poll once a band will do. */
    return width <= COLUMNS_PER_TASK || cnn_poll_as(distances->context, worker);
}
