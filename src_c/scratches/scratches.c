/* The driver of scratch removal: lays out the mask once, then takes each channel through a sheet.
 */
#include "scratches/scratches.h"

#include <string.h>

#include "scratches/biharmonic.h"
#include "scratches/fill.h"
#include "scratches/pixels.h"

#define NS_PER_WINDOW 25.0 /* roughly, to load or store */

/* Ranges are first taken over so many interleaved sets of pixels, which vectorises for any number
 * of channels and fits the first-level cache. */
#define RANGE_SETS 256
#define BLOCKS_PER_POLL 256

typedef struct {
    const cnn_array *image;
    const channel_kernels *kernels;
    layout plan;
    int reach;             /* the rows that the method reads on either side of a pixel */
    ptrdiff_t pixel_bytes; /* of all the channels */
    const char *known_pixel;
    char *lows, *highs; /* a pixel each */
    channel current;
    double *values; /* a sheet */
} restoration;

static const char *find_known_pixel(const restoration *job, const uint8_t *unknown)
{
    const uint8_t *known = memchr(unknown, 0, (size_t)(job->plan.height * job->plan.width));
    return known ? (const char *)job->image->data + (known - unknown) * job->pixel_bytes : NULL;
}

/* Overwrites the unknown pixels with a known one, so that nothing later needs to skip them. */
static void blot_row(void *argument, ptrdiff_t row)
{
    const restoration *job = argument;
    const ptrdiff_t size = job->pixel_bytes;
    char *pixels = (char *)job->image->data + row * job->plan.width * size;
    for (const window *w = row_begin(&job->plan, row); w < row_end(&job->plan, row); w++)
        for (unsigned left = w->unknown; left; left &= left - 1) {
            char *pixel = pixels + (w->column + __builtin_ctz(left)) * size;
            if (size == 1)
                *pixel = *job->known_pixel;
            else
                memcpy(pixel, job->known_pixel, (size_t)size);
        }
}

static bool find_ranges(cnn_context *context, restoration *job)
{
    const ptrdiff_t count = job->plan.height * job->plan.width, size = job->pixel_bytes;
    const ptrdiff_t sets = cnn_min(RANGE_SETS, count), channels = job->image->shape[2];
    const char *pixels = job->image->data;
    char *lows = job->lows = cnn_alloc(context, 2 * sets, (size_t)size);
    if (!lows)
        return false;
    char *highs = job->highs = lows + sets * size;
    memcpy(lows, pixels, (size_t)(sets * size));
    memcpy(highs, pixels, (size_t)(sets * size));
    for (ptrdiff_t block = 1, at = sets; at < count; block++, at += sets) {
        job->kernels->widen_ranges(lows, highs, pixels + at * size,
                                   cnn_min(sets, count - at) * channels);
        if (block % BLOCKS_PER_POLL == 0 && !cnn_poll(context))
            return false;
    }
    for (ptrdiff_t set = 1; set < sets; set++) {
        job->kernels->widen_ranges(lows, highs, lows + set * size, channels);
        job->kernels->widen_ranges(lows, highs, highs + set * size, channels);
    }
    return true;
}

static channel select_channel(const restoration *job, ptrdiff_t index)
{
    const ptrdiff_t offset = index * job->image->itemsize;
    return (channel){.pixels = (char *)job->image->data + offset,
                     .width = job->plan.width,
                     .stride = job->image->shape[2],
                     .low = job->lows + offset,
                     .high = job->highs + offset};
}

static void load_row(void *argument, ptrdiff_t row)
{
    const restoration *job = argument;
    for (int k = REACH - job->reach; k <= REACH + job->reach; k++) {
        const ptrdiff_t source = row + REACH - k;
        if (source >= 0 && source < job->plan.height)
            job->kernels->load(&job->current, row, job->values, row_begin(&job->plan, source),
                               row_end(&job->plan, source), k);
    }
}

static void store_row(void *argument, ptrdiff_t row)
{
    const restoration *job = argument;
    job->kernels->store(&job->current, job->values, row_begin(&job->plan, row),
                        row_end(&job->plan, row));
}

static bool visit_windows(cnn_context *context, restoration *job,
                          void (*visit)(void *job, ptrdiff_t row))
{
    return for_each_row(context, &job->plan, NS_PER_WINDOW * (double)job->plan.count, visit, job);
}

/* Returns whether every channel converged. */
static bool fill_channels(cnn_context *context, restoration *job, bool biharmonic)
{
    biharmonic_solver solver;
    job->values = cnn_alloc(context, job->plan.cells, sizeof(double));
    if (!job->values || (biharmonic && !start_biharmonic(context, &solver, &job->plan)))
        return false;
    const bool is_integer = job->image->dtype != CNN_F32 && job->image->dtype != CNN_F64;
    bool converged = true;
    for (ptrdiff_t index = 0; index < job->image->shape[2]; index++) {
        job->current = select_channel(job, index);
        if (!visit_windows(context, job, load_row) ||
            !fill_from_rim(context, &job->plan, job->values))
            return false;
        if (biharmonic)
            converged &= solve_biharmonic(context, &solver, job->values, is_integer);
        visit_windows(context, job, store_row);
    }
    return converged;
}

cnn_fill_outcome cnn_remove_scratches(cnn_context *context, const cnn_array *image,
                                      const uint8_t *unknown, bool biharmonic)
{
    if (image->size == 0)
        return CNN_FILLED;
    restoration job = {
        .image = image,
        .kernels = CNN_PICK_LEVEL(context, cnn_pixel_kernels)->by_dtype[image->dtype],
        .plan = {.height = image->shape[0], .width = image->shape[1]},
        .reach = biharmonic ? REACH : 1,
        .pixel_bytes = image->shape[2] * image->itemsize,
    };
    job.known_pixel = find_known_pixel(&job, unknown);
    if (!job.known_pixel)
        return CNN_NOTHING_KNOWN;
    if (!layout_mask(context, &job.plan, unknown, image->shape[0], image->shape[1]) ||
        !visit_windows(context, &job, blot_row) || !find_ranges(context, &job))
        return CNN_NOT_CONVERGED;
    for (ptrdiff_t index = 0; index < image->shape[2]; index++) {
        const channel each = select_channel(&job, index);
        if (!job.kernels->is_finite(&each))
            return CNN_NOT_FINITE;
    }
    if (job.plan.count == 0)
        return CNN_FILLED;
    return fill_channels(context, &job, biharmonic) ? CNN_FILLED : CNN_NOT_CONVERGED;
}
