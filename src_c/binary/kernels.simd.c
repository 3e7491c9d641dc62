#include "binary/kernels.h"
#include "runtime/bits.h"

typedef uint64_t words __attribute__((vector_size(CNN_VECTOR_BYTES)));
#define LANES (CNN_VECTOR_BYTES / 8)

CNN_INLINE words load(const uint64_t *from)
{
    words value;
    memcpy(&value, from, sizeof value);
    return value;
}

CNN_INLINE void store(uint64_t *to, words value) { memcpy(to, &value, sizeof value); }

/* Peeling. A tile is copied, with its halo, into a window of one word a row. A vector then holds
 * consecutive rows: west and east are shifts, north and south are loads. */

#define WINDOW_ROWS (CNN_TILE_HEIGHT + 2 * CNN_HALO)
#define GUARD_ROWS 8 /* before and after a window: read, never trusted, and keeps it aligned */

typedef struct {
    _Alignas(CNN_ALIGNMENT) uint64_t guarded[WINDOW_ROWS + 2 * GUARD_ROWS];
} window;

/* The columns of a window that are still right after so many steps. */
CNN_INLINE uint64_t right_after(int steps) { return UINT64_MAX >> 2 * steps << steps; }

/* The lanes' pixels that match one of the pictures. All loops and tests here fold away. */
CNN_INLINE words matches(const char *const drawing[3], int length,
                         const words around[CNN_NEIGHBOURS])
{
    words any = {0};
    CNN_UNROLL(16)
    for (int left = 0; left < length; left += 4) {
        words all = ~(words){0};
        CNN_UNROLL(9)
        for (int k = 0; k < CNN_NEIGHBOURS; k++) {
            const char wanted = drawing[k / 3][left + k % 3];
            if (wanted == '#')
                all &= around[k];
            if (wanted == 'o')
                all &= ~around[k];
        }
        any |= all;
    }
    return any;
}

CNN_INLINE uint64_t peel_rows(uint64_t *restrict to, const uint64_t *restrict from, int rows,
                              const char *const drawing[3], int length)
{
    words deleted = {0};
    for (int y = 0; y < rows; y += LANES) {
        const words above = load(from + y - 1), row = load(from + y), below = load(from + y + 1);
        const words around[CNN_NEIGHBOURS] = {above << 1, above,      above >> 1, row << 1,  row,
                                              row >> 1,   below << 1, below,      below >> 1};
        const words doomed = row & matches(drawing, length, around);
        store(to + y, row ^ doomed);
        deleted |= doomed;
    }
    uint64_t columns = 0;
    for (int lane = 0; lane < LANES; lane++)
        columns |= deleted[lane];
    return columns;
}

#define STEP(name, top, middle, bottom)                                                            \
    static uint64_t run_##name(uint64_t *to, const uint64_t *from, int rows)                       \
    {                                                                                              \
        return peel_rows(to, from, rows, (const char *[]){top, middle, bottom}, sizeof top);       \
    }                                                                                              \
    static const cnn_step name = {{top, middle, bottom}, run_##name}

#include "binary/rules.h"

/* Runs a round on a window, with two more to work in, and returns the one that holds the result.
 * A whole cycle that deletes nothing ends it early: the rest could only repeat that. */
CNN_INLINE const uint64_t *peel_window(const uint64_t *from, uint64_t *const work[2], int rows,
                                       const cnn_tile *tile)
{
    const cnn_rule *rule = tile->rule;
    int step = tile->first_step, idle = 0;
    for (int done = 1; done <= tile->step_count && idle < rule->step_count; done++) {
        const int spoilt = done / LANES * LANES;
        uint64_t *to = work[done & 1];
        const uint64_t deleted =
            rule->steps[step]->run(to + spoilt, from + spoilt, rows - 2 * spoilt);
        idle = deleted & right_after(done) ? 0 : idle + 1;
        step = step + 1 < rule->step_count ? step + 1 : 0;
        from = to;
    }
    return from;
}

/* Fills a window, and returns whether anything in it could be deleted. */
CNN_INLINE bool gather(uint64_t *restrict rows, int count, const cnn_tile *tile)
{
    const ptrdiff_t stride = tile->stride;
    const uint8_t *corner = tile->from - CNN_HALO * stride - CNN_HALO / 8;
    uint64_t any = 0, all = UINT64_MAX;
    for (int y = 0; y < count; y++) {
        memcpy(rows + y, corner + y * stride, sizeof *rows);
        any |= rows[y];
        all &= rows[y];
    }
    return (any & right_after(CNN_HALO)) && ~all;
}

CNN_INLINE cnn_changes scatter(const cnn_tile *tile, const uint64_t *before, const uint64_t *after)
{
    const ptrdiff_t stride = tile->stride;
    const int height = tile->height;
    uint8_t *const to = tile->to;
    for (int y = 0; y < height; y++)
        memcpy(to + y * stride, (const uint8_t *)(after + y) + CNN_HALO / 8, CNN_TILE_WIDTH / 8);

    uint64_t top = 0, anywhere = 0, bottom = 0;
    for (int y = 0; y < height; y++)
        anywhere |= before[y] ^ after[y];
    if (height == CNN_TILE_HEIGHT) {
        for (int y = 0; y < CNN_HALO; y++) {
            top |= before[y] ^ after[y];
            bottom |= before[height - 1 - y] ^ after[height - 1 - y];
        }
    } else {
        top = anywhere; /* the last row of tiles, with none below it */
    }
    const uint64_t own = right_after(CNN_HALO);
    return (cnn_changes){top & own, anywhere & own, bottom & own};
}

static cnn_changes peel_tile(const cnn_tile *tile)
{
    window windows[3];
    uint64_t *const before = windows[0].guarded + GUARD_ROWS;
    uint64_t *const work[2] = {windows[1].guarded + GUARD_ROWS, windows[2].guarded + GUARD_ROWS};
    const int rows = (tile->height + 2 * CNN_HALO + LANES - 1) / LANES * LANES;
    before[-1] = before[rows] = work[0][-1] = work[0][rows] = work[1][-1] = work[1][rows] = 0;
    const uint64_t *after =
        gather(before, rows, tile) ? peel_window(before, work, rows, tile) : before;
    return scatter(tile, before + CNN_HALO, after + CNN_HALO);
}

/* Truth tables. Here a vector holds consecutive words of the bitmap. */

#define BLOCK (CNN_BLOCK_WORDS / LANES)

static void decide_block(uint64_t *to, const uint64_t *from, ptrdiff_t stride,
                         const cnn_diagram *diagram)
{
    words around[CNN_NEIGHBOURS][BLOCK], values[2 + CNN_MAX_NODES][BLOCK];
    for (int i = 0; i < BLOCK; i++) {
        values[0][i] = (words){0};
        values[1][i] = ~(words){0};
        for (int row = 0; row < 3; row++) {
            const uint64_t *at = from + (row - 1) * stride + i * LANES;
            around[3 * row][i] = load(at) << 1 | load(at - 1) >> 63;
            around[3 * row + 1][i] = load(at);
            around[3 * row + 2][i] = load(at) >> 1 | load(at + 1) << 63;
        }
    }
    for (int n = 0; n < diagram->node_count; n++) {
        const cnn_node node = diagram->nodes[n];
        for (int i = 0; i < BLOCK; i++) {
            const words black = around[node.neighbour][i];
            values[2 + n][i] =
                (black & values[node.if_black][i]) | (~black & values[node.if_white][i]);
        }
    }
    memcpy(to, values[diagram->result], sizeof values[0]);
}

const cnn_binary_kernels CNN_AT_LEVEL(cnn_binary_kernels) = {rules, cnn_pack_row, cnn_unpack_row,
                                                             peel_tile, decide_block};
