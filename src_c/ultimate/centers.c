/* The centres of objects. Each band of rows finds its own pieces of objects, by union-find over the
 * runs of foreground in one row and the next, and sums up their deepest pixels. The pieces are then
 * joined across the bands' edges in the same way. So memory follows the objects, not the runs. */
#include <string.h>

#include "ultimate/distance.h"

#define PIECES_PER_POLL (1 << 16)
#define NO_PIECE (-1)

/* Pieces are listed in raster order of their first pixels. */
typedef struct {
    ptrdiff_t parent; /* never a later piece */
    uint32_t depth;
    double count, row_sum, column_sum; /* of the pixels at that depth */
} piece;

typedef struct {
    ptrdiff_t start, end, piece;
} run;

typedef struct {
    run *begin, *end;
} run_list;

typedef struct {
    piece *pieces;
    ptrdiff_t count, capacity;
    run_list top, bottom; /* of its first row, and of its latest */
} survey;

typedef struct {
    cnn_distances distances;
    const uint32_t *depths;
    uint32_t *rows;  /* for each worker, room for a row of distances */
    survey *surveys; /* for each band */
} census;

static ptrdiff_t root_of(piece *pieces, ptrdiff_t i)
{
    while (pieces[i].parent != i)
        i = pieces[i].parent = pieces[pieces[i].parent].parent;
    return i;
}

static void absorb(piece *root, piece other)
{
    if (other.depth > root->depth)
        *root = (piece){.parent = root->parent, .depth = other.depth};
    if (other.depth == root->depth) {
        root->count += other.count;
        root->row_sum += other.row_sum;
        root->column_sum += other.column_sum;
    }
}

static void join(piece *pieces, ptrdiff_t a, ptrdiff_t b)
{
    a = root_of(pieces, a);
    b = root_of(pieces, b);
    if (a != b) {
        absorb(&pieces[cnn_min(a, b)], pieces[cnn_max(a, b)]);
        pieces[cnn_max(a, b)].parent = cnn_min(a, b);
    }
}

/* Joins the pieces of runs that touch. A lower run that has no piece yet takes the one above. */
static void join_rows(piece *pieces, run_list upper, run_list lower)
{
    for (run *up = upper.begin, *down = lower.begin; up != upper.end && down != lower.end;) {
        if (up->start <= down->end && down->start <= up->end) {
            if (down->piece == NO_PIECE)
                down->piece = up->piece;
            else
                join(pieces, up->piece, down->piece);
        }
        if (up->end < down->end)
            up++;
        else
            down++;
    }
}

static ptrdiff_t count_roots(const piece *pieces, ptrdiff_t count)
{
    ptrdiff_t roots = 0;
    for (ptrdiff_t i = 0; i < count; i++)
        roots += pieces[i].parent == i;
    return roots;
}

/* This and the next return null pointers if the context fails. */
static run_list find_runs(const cnn_distances *distances, ptrdiff_t y)
{
    const ptrdiff_t width = distances->mask.width;
    const uint8_t *pixels = distances->mask.pixels + y * width;
    const ptrdiff_t count = distances->kernels->count_runs(pixels, width);
    run *runs = cnn_alloc(distances->context, count, sizeof(run));
    if (!runs)
        return (run_list){0};
    for (ptrdiff_t i = 0, x = 0; i < count; i++) {
        while (x < width && !pixels[x])
            x++;
        const ptrdiff_t start = x;
        while (x < width && pixels[x])
            x++;
        runs[i] = (run){start, x, NO_PIECE};
    }
    return (run_list){runs, runs + count};
}

static run_list copy_runs(cnn_context *context, run_list row)
{
    const ptrdiff_t count = row.end - row.begin;
    run *runs = cnn_alloc(context, count, sizeof(run));
    if (!runs)
        return (run_list){0};
    return (run_list){memcpy(runs, row.begin, (size_t)count * sizeof(run)), runs + count};
}

static piece describe(run span, ptrdiff_t y, const uint32_t *depths)
{
    piece own = {0};
    for (ptrdiff_t x = span.start; x < span.end; x++)
        own.depth = depths[x] > own.depth ? depths[x] : own.depth;
    for (ptrdiff_t x = span.start; x < span.end; x++)
        if (depths[x] == own.depth) {
            own.count++;
            own.column_sum += (double)x;
        }
    own.row_sum = own.count * (double)y;
    return own;
}

/* Makes room for more pieces. Returns cnn_ok. */
static bool grow(cnn_context *context, survey *band)
{
    const ptrdiff_t capacity = 2 * band->capacity + 64;
    piece *pieces = cnn_alloc(context, capacity, sizeof(piece));
    if (!pieces)
        return false;
    if (band->count > 0)
        memcpy(pieces, band->pieces, (size_t)band->count * sizeof(piece));
    cnn_free(context, band->pieces);
    band->pieces = pieces;
    band->capacity = capacity;
    return cnn_ok(context);
}

/* Returns cnn_ok. */
static bool survey_row(const census *job, survey *band, ptrdiff_t y, const uint32_t *depths)
{
    cnn_context *context = job->distances.context;
    const run_list row = find_runs(&job->distances, y);
    if (!row.begin)
        return false;
    join_rows(band->pieces, band->bottom, row);
    for (run *each = row.begin; each != row.end; each++) {
        if (each->piece == NO_PIECE) {
            if (band->count == band->capacity && !grow(context, band))
                return false;
            each->piece = band->count++;
            band->pieces[each->piece] = (piece){.parent = each->piece};
        }
        absorb(&band->pieces[root_of(band->pieces, each->piece)], describe(*each, y, depths));
    }
    cnn_free(context, band->bottom.begin);
    band->bottom = row;
    if (y % CNN_BAND_ROWS == 0)
        band->top = copy_runs(context, row);
    return cnn_ok(context);
}

/* Keeps only the roots, and renumbers the runs that are left. */
static void compact(cnn_context *context, survey *band)
{
    piece *all = band->pieces;
    piece *roots = cnn_alloc(context, count_roots(all, band->count), sizeof(piece));
    if (!roots)
        return;
    ptrdiff_t kept = 0;
    for (ptrdiff_t i = 0; i < band->count; i++) {
        /* Here a parent becomes the new number of the root. */
        const bool is_root = all[i].parent == i;
        all[i].parent = is_root ? kept : all[all[i].parent].parent;
        if (is_root)
            roots[kept++] = all[i];
    }
    for (run *each = band->top.begin; each != band->top.end; each++)
        each->piece = all[each->piece].parent;
    for (run *each = band->bottom.begin; each != band->bottom.end; each++)
        each->piece = all[each->piece].parent;
    cnn_free(context, all);
    band->pieces = roots;
    band->count = band->capacity = kept;
}

static void survey_band(void *data, ptrdiff_t index, int worker)
{
    const census *job = data;
    const cnn_mask mask = job->distances.mask;
    const ptrdiff_t first = index * CNN_BAND_ROWS,
                    end = cnn_min(first + CNN_BAND_ROWS, mask.height);
    uint32_t *row = job->rows + worker * (mask.width + CNN_ROW_SLACK);
    survey band = {0};
    if (!job->depths)
        cnn_distances_seek(&job->distances, worker, index);
    for (ptrdiff_t y = first - CNN_BAND_HALO; y < end; y++) {
        if (!job->depths && !cnn_distances_next(&job->distances, worker, row))
            return;
        if (y >= first &&
            !survey_row(job, &band, y, job->depths ? job->depths + y * mask.width : row))
            return;
    }
    compact(job->distances.context, &band);
    job->surveys[index] = band;
}

/* Appends the pieces of the next band to those of the rows above it, and joins them. */
static void append(survey *whole, const survey *band)
{
    const ptrdiff_t shift = whole->count;
    for (ptrdiff_t i = 0; i < band->count; i++) {
        whole->pieces[whole->count] = band->pieces[i];
        whole->pieces[whole->count++].parent += shift;
    }
    for (run *each = band->top.begin; each != band->top.end; each++)
        each->piece += shift;
    for (run *each = band->bottom.begin; each != band->bottom.end; each++)
        each->piece += shift;
    join_rows(whole->pieces, whole->bottom, band->top);
    whole->bottom = band->bottom;
}

static survey join_bands(cnn_context *context, const survey *bands, ptrdiff_t count)
{
    survey whole = {0};
    for (ptrdiff_t i = 0; i < count; i++)
        whole.capacity += bands[i].count;
    whole.pieces = cnn_alloc(context, whole.capacity, sizeof(piece));
    for (ptrdiff_t i = 0; i < count && cnn_poll(context); i++) {
        append(&whole, &bands[i]);
        cnn_free(context, bands[i].pieces);
    }
    return whole;
}

static cnn_points list_centers(cnn_context *context, const piece *pieces, ptrdiff_t count)
{
    cnn_points centers = {cnn_alloc(context, 2 * count_roots(pieces, count), sizeof(double)), 0};
    for (ptrdiff_t i = 0; i < count && (i % PIECES_PER_POLL || cnn_poll(context)); i++)
        if (pieces[i].parent == i) {
            centers.coordinates[2 * centers.count] = pieces[i].row_sum / pieces[i].count;
            centers.coordinates[2 * centers.count++ + 1] = pieces[i].column_sum / pieces[i].count;
        }
    return centers;
}

cnn_points cnn_object_centers(cnn_context *context, cnn_mask mask, const uint32_t *depths)
{
    census job = {.depths = depths};
    const cnn_distances *distances = &job.distances;
    if (!cnn_distances_open(&job.distances, context, mask, CNN_EUCLIDEAN))
        return (cnn_points){0};
    job.rows =
        cnn_alloc(context, distances->threads * (mask.width + CNN_ROW_SLACK), sizeof *job.rows);
    job.surveys = cnn_alloc(context, distances->bands, sizeof *job.surveys);
    if (!cnn_for_each_band(distances, survey_band, &job))
        return (cnn_points){0};
    const survey whole = join_bands(context, job.surveys, distances->bands);
    return list_centers(context, whole.pieces, whole.count);
}
