/* Any function of a 3x3 neighbourhood, on packed words. The truth table is reduced to a binary
 * decision diagram, whose every node is one bitwise choice. Templates are threshold functions, and
 * need a few dozen nodes at most. */
#include <string.h>

#include "binary/bitmap.h"
#include "binary/kernels.h"
#include "runtime/parallel.h"

#define TASK_BLOCKS 64
#define NODE_NS 5 /* for a block, measured at AVX2 */

/* Returns the value that stands for the entries of a table over neighbours 0 to `last`. */
static uint8_t reduce(cnn_diagram *diagram, const uint8_t *entries, int last)
{
    if (last < 0)
        return *entries != 0;
    const cnn_node node = {(uint8_t)last, reduce(diagram, entries, last - 1),
                           reduce(diagram, entries + (1 << last), last - 1)};
    if (node.if_white == node.if_black)
        return node.if_white;
    int index = 0;
    while (index < diagram->node_count && memcmp(&diagram->nodes[index], &node, sizeof node))
        index++;
    if (index == diagram->node_count)
        diagram->nodes[diagram->node_count++] = node;
    return (uint8_t)(index + 2);
}

static uint64_t pixel_at(const uint64_t *row, ptrdiff_t x) { return row[x / 64] >> x % 64 & 1; }

/* Sets the ring of pixels around the image, which starts white. */
static void surround(const cnn_bitmap *bitmap, cnn_outside outside)
{
    const ptrdiff_t height = bitmap->height, width = bitmap->width;
    const bool black = outside == CNN_BLACK, wrapped = outside == CNN_WRAPPED;
    for (ptrdiff_t y = 0; y < height; y++) {
        uint64_t *row = cnn_bitmap_row(bitmap, y);
        const uint64_t first = black | pixel_at(row, 0), last = black | pixel_at(row, width - 1);
        row[-1] = (wrapped ? last : first) << 63;
        row[width / 64] |= (wrapped ? first : last) << width % 64;
    }
    const size_t bytes = (size_t)bitmap->stride * sizeof(uint64_t);
    uint64_t *top = cnn_bitmap_row(bitmap, 0) - 1, *bottom = cnn_bitmap_row(bitmap, height - 1) - 1;
    if (black) {
        memset(top - bitmap->stride, 0xff, bytes);
        memset(bottom + bitmap->stride, 0xff, bytes);
    } else {
        memcpy(top - bitmap->stride, wrapped ? bottom : top, bytes);
        memcpy(bottom + bitmap->stride, wrapped ? top : bottom, bytes);
    }
}

/* Blocks run straight through the rows, margins and all, so a narrow image fills them too. */
typedef struct {
    const cnn_binary_kernels *kernels;
    cnn_diagram diagram;
    cnn_bitmap from, to;
    ptrdiff_t blocks;
} decision;

static void decide_blocks(void *argument, ptrdiff_t task, int worker)
{
    (void)worker;
    const decision *job = argument;
    const ptrdiff_t end = cnn_min((task + 1) * TASK_BLOCKS, job->blocks) * CNN_BLOCK_WORDS;
    for (ptrdiff_t i = task * TASK_BLOCKS * CNN_BLOCK_WORDS; i < end; i += CNN_BLOCK_WORDS)
        job->kernels->decide_block(job->to.origin + i, job->from.origin + i, job->from.stride,
                                   &job->diagram);
}

void cnn_apply_table(cnn_context *context, const cnn_array *image, const cnn_array *out,
                     const uint8_t table[1 << CNN_NEIGHBOURS], cnn_outside outside)
{
    decision job = {.kernels = CNN_PICK_LEVEL(context, cnn_binary_kernels)};
    if (image->size == 0 || !cnn_bitmap_pack(context, image, &job.from, &job.to))
        return;
    if (outside != CNN_WHITE)
        surround(&job.from, outside);
    job.diagram.result = reduce(&job.diagram, table, CNN_NEIGHBOURS - 1);
    job.blocks = cnn_ceil_div(job.from.height * job.from.stride, CNN_BLOCK_WORDS);
    const double work_ns = NODE_NS * (double)job.blocks * (job.diagram.node_count + CNN_NEIGHBOURS);
    if (cnn_parallel_for(context, cnn_threads_for(context, work_ns),
                         cnn_ceil_div(job.blocks, TASK_BLOCKS), decide_blocks, &job))
        cnn_bitmap_unpack(context, &job.to, out);
}
