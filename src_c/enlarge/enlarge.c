/* The driver of enlargement. The first doubling reads pixels and the last writes them; between
 * doublings the image is kept as numbers (see rows.h). */
#include "enlarge/enlarge.h"

#include "enlarge/rows.h"
#include "runtime/parallel.h"

#define NS_PER_BYTE 0.4          /* of numbers read, measured with AVX2 */
#define BYTES_PER_TASK (1 << 17) /* of numbers read: tens of microseconds */
#define MIN_BAND_ROWS 8          /* a band repeats a row of its neighbour's work */

/* A worker's rows of scratch memory. The first four are two rings, indexed by the row's parity. */
enum { SOURCES = 0, CENTRES = 2, MEANS = 4, EVEN_PIXELS, ODD_PIXELS, SCRATCH_ROWS };

typedef struct {
    const enlarge_kernels *kernels;
    const arithmetic *math;
    bool is_signed, reads_pixels, writes_pixels;
    ptrdiff_t height, width, channels, pixel_size;
    const char *source;
    char *target;
    ptrdiff_t band_rows;
    char *scratch;
    ptrdiff_t scratch_pitch;
} doubling;

/* A row of numbers that enters a mean, read `shift` columns to the right. NULL if there is none. */
typedef struct {
    const char *row;
    int shift;
} neighbour;

static char *scratch_row(const doubling *job, int worker, ptrdiff_t row)
{
    return job->scratch + (worker * SCRATCH_ROWS + row) * job->scratch_pitch;
}

/* Averages columns that all have the same neighbours in the image. */
static void average_columns(const doubling *job, char *means, const neighbour around[4],
                            ptrdiff_t start, ptrdiff_t end)
{
    const ptrdiff_t size = job->channels * job->math->number_size;
    const void *rows[4];
    int count = 0;
    for (int i = 0; i < 4; i++) {
        const ptrdiff_t x = start + around[i].shift;
        if (around[i].row && x >= 0 && x < job->width)
            rows[count++] = around[i].row + x * size;
    }
    job->math->mean(means + start * size, rows, count, (end - start) * job->channels);
}

/* `lone` is the one column, first or last, that lacks a neighbour which the others have. */
static void average(const doubling *job, char *means, const neighbour around[4], ptrdiff_t lone)
{
    average_columns(job, means, around, lone, lone + 1);
    if (job->width > 1)
        average_columns(job, means, around, lone == 0, job->width - (lone != 0));
}

/* Row y of the source as numbers, or NULL below the image. */
static const char *read_row(const doubling *job, int worker, ptrdiff_t y)
{
    const ptrdiff_t count = job->width * job->channels;
    if (y == job->height)
        return NULL;
    if (!job->reads_pixels)
        return job->source + y * count * job->math->number_size;
    char *numbers = scratch_row(job, worker, SOURCES + y % 2);
    job->math->widen(numbers, job->source + y * count * job->pixel_size, count, job->is_signed);
    return numbers;
}

static const char *find_centres(const doubling *job, int worker, ptrdiff_t y, const char *here,
                                const char *below)
{
    char *centres = scratch_row(job, worker, CENTRES + y % 2);
    const neighbour corners[4] = {{here, 0}, {here, 1}, {below, 0}, {below, 1}};
    average(job, centres, corners, job->width - 1);
    return centres;
}

/* A row of numbers in the target's type, in the given row of scratch memory if it must change. */
static const char *finish(const doubling *job, int worker, int slot, const char *numbers)
{
    if (!job->writes_pixels)
        return numbers;
    char *pixels = scratch_row(job, worker, slot);
    job->math->narrow(pixels, numbers, job->width * job->channels, job->is_signed);
    return pixels;
}

static void write_row(const doubling *job, int worker, ptrdiff_t y, const char *even,
                      const char *odd)
{
    const ptrdiff_t size =
        job->channels * (job->writes_pixels ? job->pixel_size : job->math->number_size);
    job->kernels->weave(job->target + y * 2 * job->width * size,
                        finish(job, worker, EVEN_PIXELS, even),
                        finish(job, worker, ODD_PIXELS, odd), job->width, size);
}

static void double_band(void *argument, ptrdiff_t band, int worker)
{
    const doubling *job = argument;
    const ptrdiff_t first = band * job->band_rows;
    char *means = scratch_row(job, worker, MEANS);
    const char *here = read_row(job, worker, first);
    const char *centres_above =
        first ? find_centres(job, worker, first - 1, read_row(job, worker, first - 1), here) : NULL;

    for (ptrdiff_t y = first; y < cnn_min(first + job->band_rows, job->height); y++) {
        const char *below = read_row(job, worker, y + 1);
        const char *centres = find_centres(job, worker, y, here, below);

        const neighbour across[4] = {{here, 0}, {here, 1}, {centres_above, 0}, {centres, 0}};
        average(job, means, across, job->width - 1);
        write_row(job, worker, 2 * y, here, means);

        const neighbour down[4] = {{here, 0}, {below, 0}, {centres, -1}, {centres, 0}};
        average(job, means, down, 0);
        write_row(job, worker, 2 * y + 1, means, centres);

        here = below;
        centres_above = centres;
    }
}

static bool double_image(cnn_context *context, doubling *job)
{
    const ptrdiff_t row_bytes = job->width * job->channels * job->math->number_size;
    job->band_rows = cnn_max(MIN_BAND_ROWS, BYTES_PER_TASK / row_bytes);
    const ptrdiff_t bands = cnn_ceil_div(job->height, job->band_rows);
    const double work_ns = NS_PER_BYTE * (double)(row_bytes * job->height);
    const int threads = (int)cnn_min(bands, cnn_threads_for(context, work_ns));

    job->scratch_pitch = cnn_round_up(row_bytes, CNN_ALIGNMENT);
    job->scratch = cnn_alloc(context, threads * SCRATCH_ROWS, (size_t)job->scratch_pitch);
    if (job->scratch)
        cnn_parallel_for(context, threads, bands, double_band, job);
    cnn_free(context, job->scratch);
    return cnn_ok(context);
}

/* A doubling uses up four bits of fraction. */
static const arithmetic *choose_arithmetic(const enlarge_kernels *kernels, const cnn_array *image,
                                           int doublings)
{
    switch (image->itemsize) {
    case 1:
        return doublings == 1 ? kernels->fixed_8_16 : kernels->fixed_8_32;
    case 2:
        return kernels->fixed_16_32;
    case 4:
        return image->dtype == CNN_F32 ? kernels->float_32 : kernels->fixed_32_64;
    default:
        return image->dtype == CNN_F64 ? kernels->float_64 : kernels->fixed_64_128;
    }
}

void cnn_enlarge(cnn_context *context, const cnn_array *image, void *result, int doublings)
{
    if (image->size == 0)
        return;
    const cnn_dtype dtype = image->dtype;
    const enlarge_kernels *kernels = CNN_PICK_LEVEL(context, cnn_enlarge_kernels);
    doubling job = {
        .kernels = kernels,
        .math = choose_arithmetic(kernels, image, doublings),
        .is_signed = dtype == CNN_I8 || dtype == CNN_I16 || dtype == CNN_I32 || dtype == CNN_I64,
        .height = image->shape[0],
        .width = image->shape[1],
        .channels = image->shape[2],
        .pixel_size = image->itemsize,
        .source = image->data,
    };
    const bool is_float = dtype == CNN_F32 || dtype == CNN_F64;
    char *previous = NULL;
    for (int done = 1; done <= doublings; done++) {
        job.reads_pixels = !is_float && done == 1;
        job.writes_pixels = !is_float && done == doublings;
        job.target = done == doublings ? result
                                       : cnn_alloc(context, image->size << 2 * done,
                                                   (size_t)job.math->number_size);
        if (!job.target || !double_image(context, &job))
            return;
        cnn_free(context, previous);
        job.source = previous = job.target;
        job.height *= 2;
        job.width *= 2;
    }
}
