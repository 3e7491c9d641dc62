/* Sharpening on a grid of any dimension, taken as a list of rows.
 *
 * A photograph needs over a hundred iterations, but after the first few only thin edges still move.
 * So tiles are as small as a cache line, and a kernel is handed the frontier's bits as they are.
 */
#include <stdlib.h>
#include <string.h>

#include "runtime/frontier.h"
#include "runtime/parallel.h"
#include "sharpen/kernels.h"

#define TAP_NS 1.5 /* for one tile, measured at AVX2 */

/* A task has up to 4,096 tiles, and fewer with a large footprint, to keep it short. */
#define TASK_WORDS 64
#define TASK_TAPS 4096

typedef struct {
    const cnn_array *image;
    uint64_t (*kernel)(const cnn_span *, uint64_t);
    const char *from;
    char *to;
    cnn_frontier frontier;
    ptrdiff_t task_words;

    const ptrdiff_t *offsets;
    ptrdiff_t radius[CNN_MAX_DIMS];
    cnn_tap *taps;
    ptrdiff_t tap_count;
    cnn_tap *scratch; /* room for tap_count of them, for each worker */
} sharpening;

/* Finds the taps and radii, and the tiles that a tile reads: one reach for each row of taps. */
static bool plan_taps(cnn_context *context, sharpening *job)
{
    const cnn_array *image = job->image;
    const int last = image->ndim - 1;
    job->taps = cnn_alloc(context, job->tap_count, sizeof(cnn_tap));
    job->scratch = cnn_alloc(context, job->tap_count * context->host.max_threads, sizeof(cnn_tap));
    cnn_reach *reach = cnn_alloc_zeroed(context, job->tap_count + 1, sizeof *reach);
    if (!cnn_ok(context))
        return false;

    job->frontier.reach = reach;
    for (ptrdiff_t i = 0; i < job->tap_count; i++) {
        const ptrdiff_t *steps = job->offsets + i * image->ndim;
        ptrdiff_t rows = 0;
        for (int axis = 0; axis <= last; axis++) {
            job->radius[axis] = cnn_max(job->radius[axis], labs(steps[axis]));
            if (axis < last)
                rows = rows * image->shape[axis] + steps[axis];
        }
        job->taps[i] = (cnn_tap){rows * image->shape[last] + steps[last], steps[last]};
        if (reach->rows != rows)
            (++reach)->rows = rows;
        const ptrdiff_t columns = cnn_ceil_div(labs(steps[last]) * image->itemsize, CNN_TILE_BYTES);
        reach->columns = cnn_max(reach->columns, columns);
    }
    job->frontier.reach_count = reach + 1 - job->frontier.reach;
    return true;
}

/* Gives a span the taps that exist for its row: all of them, except near a face of the image. */
static void choose_taps(const sharpening *job, cnn_span *span, ptrdiff_t row, int worker)
{
    const ptrdiff_t *shape = job->image->shape;
    const int last = job->image->ndim - 1;
    ptrdiff_t position[CNN_MAX_DIMS];
    bool inner = true;
    for (int axis = last - 1; axis >= 0; axis--) {
        position[axis] = row;
        if (axis > 0)
            position[axis] = row % shape[axis], row /= shape[axis];
        inner &=
            position[axis] >= job->radius[axis] && position[axis] + job->radius[axis] < shape[axis];
    }
    span->taps = job->taps;
    span->tap_count = job->tap_count;
    if (inner)
        return;

    cnn_tap *chosen = job->scratch + worker * job->tap_count;
    span->taps = chosen;
    span->tap_count = 0;
    for (ptrdiff_t i = 0; i < job->tap_count; i++) {
        const ptrdiff_t *steps = job->offsets + i * job->image->ndim;
        bool exists = true;
        for (int axis = 0; axis < last; axis++)
            exists &=
                position[axis] + steps[axis] >= 0 && position[axis] + steps[axis] < shape[axis];
        if (exists)
            chosen[span->tap_count++] = job->taps[i];
    }
}

static void sharpen_words(void *argument, ptrdiff_t task, int worker)
{
    sharpening *job = argument;
    cnn_frontier *frontier = &job->frontier;
    const int last = job->image->ndim - 1;
    const ptrdiff_t itemsize = job->image->itemsize, word_length = 64 * CNN_TILE_BYTES / itemsize;
    const ptrdiff_t end = cnn_min((task + 1) * job->task_words, frontier->rows * frontier->words);
    cnn_span span = {.width = job->image->shape[last], .radius = job->radius[last]};
    for (ptrdiff_t word = task * job->task_words; word < end; word++) {
        if (!frontier->awake[word])
            continue;
        const ptrdiff_t row = word / frontier->words;
        span.from = job->from + row * span.width * itemsize;
        span.to = job->to + row * span.width * itemsize;
        span.first = word % frontier->words * word_length;
        choose_taps(job, &span, row, worker);
        frontier->marked[word] = job->kernel(&span, frontier->awake[word]);
    }
}

int64_t cnn_sharpen(cnn_context *context, const cnn_array *image, const cnn_array *out,
                    const ptrdiff_t *offsets, ptrdiff_t count, int64_t max_iterations)
{
    if (image->size == 0)
        return 0;
    const ptrdiff_t width = image->shape[image->ndim - 1], bytes = image->size * image->itemsize;
    sharpening job = {
        .image = image,
        .kernel = CNN_PICK_LEVEL(context, cnn_sharpen_kernels)->span[image->dtype],
        .frontier = {.rows = image->size / width,
                     .columns = cnn_ceil_div(width * image->itemsize, CNN_TILE_BYTES),
                     .period = 1},
        .task_words = cnn_min(TASK_WORDS, cnn_ceil_div(TASK_TAPS, count + 1)),
        .offsets = offsets,
        .tap_count = count,
    };
    cnn_frontier *frontier = &job.frontier;
    char *spare = cnn_alloc(context, bytes, 1);
    if (!plan_taps(context, &job) || !cnn_frontier_start(frontier, context) ||
        !cnn_parallel_copy(context, out->data, image->data, bytes))
        return 0;

    const ptrdiff_t tasks = cnn_ceil_div(frontier->rows * frontier->words, job.task_words);
    int64_t iterations = 0;
    while (iterations < max_iterations) {
        job.from = iterations % 2 ? spare : out->data;
        job.to = iterations % 2 ? out->data : spare;
        const double work_ns = TAP_NS * (double)(count + 1) * (double)frontier->awake_count;
        cnn_parallel_for(context, cnn_threads_for(context, work_ns), tasks, sharpen_words, &job);
        /* After an idle iteration the two buffers are equal. */
        if (!cnn_report(context, iterations + 1, 0) || !cnn_frontier_advance(frontier))
            return iterations;
        iterations++;
    }
    if (iterations % 2)
        cnn_parallel_copy(context, out->data, spare, bytes);
    return iterations;
}
