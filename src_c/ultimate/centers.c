/* The centres of objects. Each run of foreground in a row sums up its own deepest pixels; runs that
 * touch are then joined by union-find, with the first run of an object as its root. */
#include "ultimate/distance.h"

#define RUNS_PER_POLL (1 << 16)

typedef struct {
    ptrdiff_t start, end;
    ptrdiff_t parent; /* never a later run */
    uint32_t depth;
    double count, row_sum, column_sum; /* of the pixels at that depth */
} run;

typedef struct {
    cnn_distances distances;
    const uint32_t *depths;
    uint32_t *rows;       /* for each worker, room for a row of distances */
    ptrdiff_t *first_run; /* of each row, and then the number of runs */
    run *runs;
} census;

static ptrdiff_t band_end(const census *job, ptrdiff_t band)
{
    return cnn_min((band + 1) * CNN_BAND_ROWS, job->distances.mask.height);
}

static void count_band(void *data, ptrdiff_t band, int worker)
{
    (void)worker;
    const census *job = data;
    const cnn_mask mask = job->distances.mask;
    for (ptrdiff_t y = band * CNN_BAND_ROWS; y < band_end(job, band); y++)
        job->first_run[y + 1] =
            job->distances.kernels->count_runs(mask.pixels + y * mask.width, mask.width);
}

static void describe_runs(const census *job, ptrdiff_t y, const uint32_t *depths)
{
    const ptrdiff_t width = job->distances.mask.width;
    const uint8_t *pixels = job->distances.mask.pixels + y * width;
    ptrdiff_t x = 0;
    for (ptrdiff_t i = job->first_run[y]; i < job->first_run[y + 1]; i++) {
        while (x < width && !pixels[x])
            x++;
        run own = {.start = x, .parent = i};
        for (; x < width && pixels[x]; x++)
            own.depth = depths[x] > own.depth ? depths[x] : own.depth;
        own.end = x;
        for (ptrdiff_t column = own.start; column < own.end; column++)
            if (depths[column] == own.depth) {
                own.count++;
                own.column_sum += (double)column;
            }
        own.row_sum = own.count * (double)y;
        job->runs[i] = own;
    }
}

static void describe_band(void *data, ptrdiff_t band, int worker)
{
    const census *job = data;
    const ptrdiff_t first = band * CNN_BAND_ROWS, width = job->distances.mask.width;
    if (job->depths) {
        for (ptrdiff_t y = first; y < band_end(job, band); y++)
            describe_runs(job, y, job->depths + y * width);
        return;
    }
    uint32_t *row = job->rows + worker * (width + CNN_ROW_SLACK);
    cnn_distances_seek(&job->distances, worker, band);
    for (ptrdiff_t y = first - CNN_BAND_HALO; y < band_end(job, band); y++) {
        if (!cnn_distances_next(&job->distances, worker, row))
            return;
        if (y >= first)
            describe_runs(job, y, row);
    }
}

static ptrdiff_t root_of(run *runs, ptrdiff_t i)
{
    while (runs[i].parent != i)
        i = runs[i].parent = runs[runs[i].parent].parent;
    return i;
}

/* Returns whether two objects became one. */
static bool join(run *runs, ptrdiff_t a, ptrdiff_t b)
{
    a = root_of(runs, a);
    b = root_of(runs, b);
    if (a == b)
        return false;
    run *root = &runs[cnn_min(a, b)], *other = &runs[cnn_max(a, b)];
    other->parent = root->parent;
    if (other->depth > root->depth) {
        root->depth = other->depth;
        root->count = root->row_sum = root->column_sum = 0;
    }
    if (other->depth == root->depth) {
        root->count += other->count;
        root->row_sum += other->row_sum;
        root->column_sum += other->column_sum;
    }
    return true;
}

/* Returns the number of objects. */
static ptrdiff_t join_rows(cnn_context *context, const census *job)
{
    const ptrdiff_t height = job->distances.mask.height, *first = job->first_run;
    run *runs = job->runs;
    ptrdiff_t objects = first[height], steps = 0;
    for (ptrdiff_t y = 1; y < height; y++)
        for (ptrdiff_t up = first[y - 1], down = first[y]; up < first[y] && down < first[y + 1];) {
            if (++steps % RUNS_PER_POLL == 0 && !cnn_poll(context))
                return 0;
            if (runs[up].start <= runs[down].end && runs[down].start <= runs[up].end)
                objects -= join(runs, up, down);
            if (runs[up].end < runs[down].end)
                up++;
            else
                down++;
        }
    return objects;
}

static bool find_runs(cnn_context *context, census *job)
{
    const cnn_distances *distances = &job->distances;
    const ptrdiff_t height = distances->mask.height, row = distances->mask.width + CNN_ROW_SLACK;
    job->first_run = cnn_alloc_zeroed(context, height + 1, sizeof *job->first_run);
    job->rows = cnn_alloc(context, distances->threads * row, sizeof *job->rows);
    if (!cnn_parallel_for(context, distances->threads, distances->bands, count_band, job))
        return false;
    for (ptrdiff_t y = 0; y < height; y++)
        job->first_run[y + 1] += job->first_run[y];
    job->runs = cnn_alloc(context, job->first_run[height], sizeof *job->runs);
    return cnn_for_each_band(distances, describe_band, job);
}

cnn_points cnn_object_centers(cnn_context *context, cnn_mask mask, const uint32_t *depths)
{
    census job = {.depths = depths};
    cnn_points centers = {0};
    if (!cnn_distances_open(&job.distances, context, mask, CNN_EUCLIDEAN) ||
        !find_runs(context, &job))
        return centers;
    const ptrdiff_t objects = join_rows(context, &job);
    centers.coordinates = cnn_alloc(context, 2 * objects, sizeof *centers.coordinates);
    for (ptrdiff_t i = 0; centers.count < objects; i++) {
        if (i % RUNS_PER_POLL == 0 && !cnn_poll(context))
            break;
        const run *own = &job.runs[i];
        if (own->parent == i) {
            centers.coordinates[2 * centers.count] = own->row_sum / own->count;
            centers.coordinates[2 * centers.count++ + 1] = own->column_sum / own->count;
        }
    }
    return centers;
}
