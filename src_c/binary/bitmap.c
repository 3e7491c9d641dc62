#include "binary/bitmap.h"

#include <string.h>

#include "binary/kernels.h"
#include "runtime/parallel.h"

#define TASK_PIXELS (1 << 16)
#define PIXEL_NS 0.04 /* to pack or unpack one, measured at AVX2 */

typedef struct {
    const cnn_binary_kernels *kernels;
    const cnn_bitmap *bitmap, *spare;
    uint8_t *bytes;
    ptrdiff_t task_rows;
} transfer;

/* Clears rows, each with the margin word before it. */
static void clear_rows(const cnn_bitmap *bitmap, ptrdiff_t first, ptrdiff_t count)
{
    const size_t bytes = (size_t)(count * bitmap->stride) * sizeof(uint64_t);
    memset(cnn_bitmap_row(bitmap, first) - 1, 0, bytes);
}

static bool allocate(cnn_context *context, cnn_bitmap *bitmap, ptrdiff_t height, ptrdiff_t width)
{
    const ptrdiff_t stride = cnn_ceil_div(width, 64) + 2;
    const ptrdiff_t count = (height + 2 * CNN_MARGIN_ROWS) * stride + CNN_BLOCK_WORDS;
    uint64_t *words = cnn_alloc(context, count, sizeof *words);
    if (!words)
        return false;
    *bitmap = (cnn_bitmap){height, width, stride, words + CNN_MARGIN_ROWS * stride + 1};
    clear_rows(bitmap, -CNN_MARGIN_ROWS, CNN_MARGIN_ROWS);
    clear_rows(bitmap, height, CNN_MARGIN_ROWS);
    memset(words + count - CNN_BLOCK_WORDS, 0, CNN_BLOCK_WORDS * sizeof *words);
    return true;
}

static void pack_rows(void *argument, ptrdiff_t task, int worker)
{
    (void)worker;
    const transfer *job = argument;
    const cnn_bitmap *bitmap = job->bitmap;
    const ptrdiff_t first = task * job->task_rows;
    const ptrdiff_t count = cnn_min(job->task_rows, bitmap->height - first);
    clear_rows(bitmap, first, count);
    clear_rows(job->spare, first, count);
    for (ptrdiff_t y = first; y < first + count; y++)
        job->kernels->pack(cnn_bitmap_row(bitmap, y), job->bytes + y * bitmap->width,
                           bitmap->width);
}

static void unpack_rows(void *argument, ptrdiff_t task, int worker)
{
    (void)worker;
    const transfer *job = argument;
    const cnn_bitmap *bitmap = job->bitmap;
    const ptrdiff_t end = cnn_min((task + 1) * job->task_rows, bitmap->height);
    for (ptrdiff_t y = task * job->task_rows; y < end; y++)
        job->kernels->unpack(job->bytes + y * bitmap->width, cnn_bitmap_row(bitmap, y),
                             bitmap->width);
}

static bool run(cnn_context *context, cnn_task *task, const cnn_array *array,
                const cnn_bitmap *bitmap, const cnn_bitmap *spare)
{
    transfer job = {CNN_PICK_LEVEL(context, cnn_binary_kernels), bitmap, spare, array->data,
                    cnn_ceil_div(TASK_PIXELS, bitmap->width)};
    const int threads = cnn_threads_for(context, PIXEL_NS * (double)array->size);
    return cnn_parallel_for(context, threads, cnn_ceil_div(bitmap->height, job.task_rows), task,
                            &job);
}

bool cnn_bitmap_pack(cnn_context *context, const cnn_array *image, cnn_bitmap *bitmap,
                     cnn_bitmap *spare)
{
    return allocate(context, bitmap, image->shape[0], image->shape[1]) &&
           allocate(context, spare, image->shape[0], image->shape[1]) &&
           run(context, pack_rows, image, bitmap, spare);
}

void cnn_bitmap_unpack(cnn_context *context, const cnn_bitmap *bitmap, const cnn_array *out)
{
    run(context, unpack_rows, out, bitmap, NULL);
}
