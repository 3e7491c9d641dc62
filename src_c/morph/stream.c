/* Streams the tiles of an image through a plan; layout.h describes the scheme.
 *
 * In each step every node makes one slab. Each tap, and each node's place to write, is a cursor
 * that goes round its ring, one slab a step. Only their distances matter, so a worker never resets
 * them between tiles.
 */
#include <string.h>

#include "morph/border.h"
#include "morph/rows.h"
#include "runtime/parallel.h"

/* A result row this long is worth a fold of its own, straight into the result. */
#define DIRECT_ROW_VECTORS 8

typedef struct {
    ptrdiff_t step, end, span; /* in lanes: on reaching the end, it goes back by the span */
} cursor_track;

typedef struct {
    cnn_layout layout;
    cnn_row_reader reader;
    const cnn_source *sources;
    const cnn_array *result;
    ptrdiff_t tap_count, cursor_count; /* the taps' cursors come first, then the nodes' */
    cursor_track *tracks;
    char *memory; /* for each worker: cursors, a spare row, and the scratch of the rings */
    ptrdiff_t spare_offset, scratch_offset, worker_bytes;
} stream;

typedef struct {
    const stream *job;
    ptrdiff_t *cursors;
    char *spare, *scratch;
    ptrdiff_t start[CNN_MAX_DIMS + 1], length[CNN_MAX_DIMS + 1];
    ptrdiff_t missing_lanes; /* how much shorter its slabs are than those of a whole tile */
} tile;

static char *lane_address(const tile *part, ptrdiff_t lane)
{
    return part->scratch + cnn_lane_bytes(&part->job->layout, lane);
}

/* Where a node's current slab has the tile's first pixel. */
static ptrdiff_t slab_origin(const tile *part, ptrdiff_t node)
{
    return part->cursors[part->job->tap_count + node] - part->job->layout.rings[node].low;
}

/* Moves along an axis of a source. NULL stands for anywhere that is filled. */
static const char *source_at(const stream *job, const char *pixels, int axis, ptrdiff_t index)
{
    const cnn_axis *along = &job->layout.axes[axis];
    index = cnn_border_index(job->reader.mode, index, along->size);
    return pixels && index != CNN_FILLED ? pixels + index * along->stride * job->result->itemsize
                                         : NULL;
}

static void read_slab(const tile *part, int axis, ptrdiff_t lane, const char *pixels,
                      const void *fill)
{
    const stream *job = part->job;
    const cnn_axis *along = &job->layout.axes[axis];
    const ptrdiff_t start = part->start[axis], end = part->length[axis] + along->after;
    if (axis == job->layout.ndim - 1) {
        cnn_read_row(&job->reader, lane_address(part, lane - along->before), pixels, fill,
                     start - along->before, start + end, part->spare);
        return;
    }
    for (ptrdiff_t i = -along->before; i < end; i++)
        read_slab(part, axis + 1, lane + i * along->pitch, source_at(job, pixels, axis, start + i),
                  fill);
}

/* Makes `bytes` of a node's slab, from its lane `skipped` on. */
static void fold(const tile *part, ptrdiff_t node, void *to, ptrdiff_t skipped, ptrdiff_t bytes)
{
    const cnn_layout *layout = &part->job->layout;
    const cnn_plan *plan = layout->plan;
    const ptrdiff_t first = plan->first_tap[node];
    const cnn_taps taps = {
        .base = lane_address(part, skipped),
        .at = part->cursors + first,
        .heights =
            plan->heights ? (const char *)plan->heights + cnn_lane_bytes(layout, first) : NULL,
        .count = plan->first_tap[node + 1] - first,
    };
    layout->format->folds[plan->kinds[node]](to, &taps, bytes);
}

static void fold_slab(const tile *part, ptrdiff_t node)
{
    const cnn_layout *layout = &part->job->layout;
    char *to = lane_address(part, part->cursors[part->job->tap_count + node]);
    fold(part, node, to, 0, cnn_lane_bytes(layout, layout->rings[node].slab - part->missing_lanes));
}

static bool writes_directly(const tile *part)
{
    const cnn_layout *layout = &part->job->layout;
    return !layout->format->from_lanes &&
           part->length[layout->ndim - 1] >= DIRECT_ROW_VECTORS * layout->vector;
}

static void write_slab(const tile *part, int axis, ptrdiff_t lane, char *pixels)
{
    const stream *job = part->job;
    const cnn_layout *layout = &job->layout;
    const ptrdiff_t stride = layout->axes[axis].stride * job->result->itemsize;
    const ptrdiff_t length = part->length[axis], last = layout->plan->node_count - 1;
    pixels += part->start[axis] * stride;
    if (axis < layout->ndim - 1) {
        for (ptrdiff_t i = 0; i < length; i++)
            write_slab(part, axis + 1, lane + i * layout->axes[axis].pitch, pixels + i * stride);
        return;
    }
    const char *made = lane_address(part, slab_origin(part, last) + lane);
    if (writes_directly(part))
        fold(part, last, pixels, lane, length * stride);
    else if (layout->format->from_lanes)
        layout->format->from_lanes(pixels, made, length);
    else
        job->reader.kernels->copy(pixels, made, length * stride);
}

static void advance(ptrdiff_t *restrict cursors, const cursor_track *tracks, ptrdiff_t count)
{
    for (ptrdiff_t i = 0; i < count; i++) {
        const ptrdiff_t next = cursors[i] + tracks[i].step;
        cursors[i] = next - (next == tracks[i].end ? tracks[i].span : 0);
    }
}

/* Step y makes the result's slab y of the tile. The steps before 0 fill the rings. */
static void step(const tile *part, ptrdiff_t y)
{
    const stream *job = part->job;
    const cnn_layout *layout = &job->layout;
    const ptrdiff_t last = layout->plan->node_count - 1;
    for (ptrdiff_t node = 0; node <= last; node++) {
        const ptrdiff_t slab = y + layout->rings[node].lead;
        if (slab < layout->rings[node].first)
            continue;
        if (node < layout->plan->source_count) {
            const cnn_source *source = &job->sources[node];
            const char *pixels = source_at(job, source->pixels, 0, part->start[0] + slab);
            read_slab(part, 1, slab_origin(part, node), pixels, source->fill);
        } else if (node < last || !writes_directly(part)) {
            fold_slab(part, node);
        }
    }
    if (y >= 0) {
        const ptrdiff_t offset = (part->start[0] + y) * layout->axes[0].stride;
        write_slab(part, 1, 0, (char *)job->result->data + offset * job->result->itemsize);
    }
    advance(part->cursors, job->tracks, job->cursor_count);
}

static void run_tile(void *opaque, ptrdiff_t index, int worker)
{
    const stream *job = opaque;
    const cnn_layout *layout = &job->layout;
    char *memory = job->memory + worker * job->worker_bytes;
    tile part;
    part.job = job;
    part.cursors = (ptrdiff_t *)memory;
    part.spare = memory + job->spare_offset;
    part.scratch = memory + job->scratch_offset;
    ptrdiff_t missing = 0, warm_up = 0;
    for (int i = layout->ndim - 1; i >= 0; i--) {
        const cnn_axis *axis = &layout->axes[i];
        part.start[i] = index % axis->tiles * axis->tile;
        part.length[i] = cnn_min(axis->tile, axis->size - part.start[i]);
        missing += (axis->tile - part.length[i]) * axis->pitch;
        index /= axis->tiles;
    }
    part.missing_lanes = missing - missing % layout->vector;
    for (int source = 0; source < layout->plan->source_count; source++)
        warm_up = cnn_max(warm_up, layout->rings[source].lead - layout->rings[source].first);
    for (ptrdiff_t y = -warm_up; y < part.length[0]; y++)
        step(&part, y);
}

/* Puts a cursor `age` slabs behind the one that is being written, and `lane` lanes into it. */
static void place_cursor(stream *job, ptrdiff_t index, const cnn_ring *ring, ptrdiff_t age,
                         ptrdiff_t lane)
{
    const ptrdiff_t span = cnn_ring_depth(ring) * ring->slab;
    const ptrdiff_t end = ring->start + lane - ring->low + span;
    job->tracks[index] = (cursor_track){ring->slab, end, span};
    ((ptrdiff_t *)job->memory)[index] = end - (age + 1) * ring->slab;
}

static void place_cursors(stream *job)
{
    const cnn_layout *layout = &job->layout;
    const cnn_plan *plan = layout->plan;
    for (ptrdiff_t node = 0; node < plan->node_count; node++) {
        const cnn_ring *own = &layout->rings[node];
        place_cursor(job, job->tap_count + node, own, 0, own->low);
        for (ptrdiff_t index = plan->first_tap[node]; index < plan->first_tap[node + 1]; index++) {
            const cnn_tap tap = cnn_locate_tap(layout, index);
            const cnn_ring *read = &layout->rings[tap.node];
            place_cursor(job, index, read, read->lead - own->lead - tap.slabs,
                         own->low + tap.lanes);
        }
    }
    for (int worker = 1; worker < layout->threads; worker++)
        memcpy(job->memory + worker * job->worker_bytes, job->memory, (size_t)job->spare_offset);
}

static bool allocate(stream *job, cnn_context *context)
{
    const cnn_layout *layout = &job->layout;
    const cnn_axis *row = job->reader.axis;
    const ptrdiff_t spare =
        layout->format->to_lanes ? row->before + row->tile + row->after + 64 : 0;
    job->tap_count = layout->plan->first_tap[layout->plan->node_count];
    job->cursor_count = job->tap_count + layout->plan->node_count;
    job->spare_offset =
        cnn_round_up(job->cursor_count * (ptrdiff_t)sizeof(ptrdiff_t), CNN_ALIGNMENT);
    job->scratch_offset =
        job->spare_offset + cnn_round_up(spare * job->result->itemsize, CNN_ALIGNMENT);
    job->worker_bytes = job->scratch_offset +
                        cnn_round_up(cnn_lane_bytes(layout, layout->scratch_lanes), CNN_ALIGNMENT);
    job->tracks = cnn_alloc(context, job->cursor_count, sizeof *job->tracks);
    job->memory = cnn_alloc(context, layout->threads, (size_t)job->worker_bytes);
    return cnn_ok(context);
}

void cnn_run_plan(cnn_context *context, const cnn_plan *plan, const cnn_source *sources,
                  cnn_border_mode mode, const cnn_array *result)
{
    stream job = {.sources = sources, .result = result};
    if (!cnn_lay_out(&job.layout, context, plan, result) ||
        !cnn_open_rows(&job.reader, context, &job.layout, result->itemsize, mode) ||
        !allocate(&job, context))
        return;
    place_cursors(&job);
    cnn_parallel_for(context, job.layout.threads, job.layout.tile_count, run_tile, &job);
}
