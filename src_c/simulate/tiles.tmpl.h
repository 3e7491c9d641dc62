/* Euler steps of a 3x3 stencil, a tile at a time.
 *
 * A tile's eight sums are independent, which hides the latency of the multiply-adds, and each
 * vector that it loads serves three of them. Going column by column leaves only three weights to be
 * held in registers. The sums are those of linear.tmpl.h, in the same order.
 */

#define EACH_IN_TILE(row, k)                                                                       \
    CNN_UNROLL(CNN_TILE_ROWS)                                                                      \
    for (int row = 0; row < CNN_TILE_ROWS; row++)                                                  \
        CNN_UNROLL(CNN_TILE_VECTORS)                                                               \
    for (int k = 0; k < CNN_TILE_VECTORS; k++)

typedef struct {
    vec at[CNN_TILE_ROWS][CNN_TILE_VECTORS];
} TYPED(tile);

typedef struct {
    vec weights[3][3], dt;
} TYPED(gains);

CNN_INLINE TYPED(gains) TYPED(gains_of)(const cnn_stencil *stencil)
{
    TYPED(gains) gains = {.dt = vec_splat((pixel)stencil->dt)};
    for (int tap = 0; tap < 9; tap++)
        gains.weights[tap / 3][tap % 3] = vec_splat((pixel)stencil->weights[tap / 3][tap % 3]);
    return gains;
}

/* A tile's next states. `seen` holds the outputs, or else with `clips` the states again. */
CNN_INLINE TYPED(tile)
    TYPED(next_states)(const TYPED(gains) * gains, unsigned taps, const pixel *state,
                       const pixel *drive, const pixel *seen, bool clips, ptrdiff_t stride)
{
    TYPED(tile) sums;
    EACH_IN_TILE (row, k)
        sums.at[row][k] =
            vec_load(drive + row * stride + k * LANES) - vec_load(state + row * stride + k * LANES);
    CNN_UNROLL(3)
    for (int column = 0; column < 3; column++) {
        CNN_FORGET_LOADS();
        CNN_UNROLL(CNN_TILE_ROWS + 2)
        for (int source = 0; source < CNN_TILE_ROWS + 2; source++)
            EACH_IN_TILE (row, k) {
                const int line = source - row;
                if (line < 0 || line > 2 || !(taps >> (3 * line + column) & 1))
                    continue;
                const vec y = vec_load(seen + ((source - 1) * stride + k * LANES + column - 1));
                sums.at[row][k] = TYPED(multiply_add)(
                    gains->weights[line][column], clips ? TYPED(saturate)(y) : y, sums.at[row][k]);
            }
    }
    CNN_FORGET_LOADS();
    EACH_IN_TILE (row, k)
        sums.at[row][k] = TYPED(multiply_add)(gains->dt, sums.at[row][k],
                                              vec_load(state + row * stride + k * LANES));
    return sums;
}

static bool TYPED(part_changed)(const pixel *a, const pixel *b, ptrdiff_t stride, ptrdiff_t rows,
                                ptrdiff_t columns)
{
    for (ptrdiff_t row = 0; row < rows; row++)
        if (memcmp(a + row * stride, b + row * stride, (size_t)columns * sizeof(pixel)))
            return true;
    return false;
}

CNN_INLINE bool TYPED(tile_changed)(const TYPED(tile) * next, const pixel *state, ptrdiff_t stride)
{
    cnn_register changes = (cnn_register)next->at[0][0] ^ (cnn_register)vec_load(state);
    if (cnn_any_bit(changes)) /* on a busy grid, one vector tells */
        return true;
    EACH_IN_TILE (row, k)
        changes |= (cnn_register)next->at[row][k] ^
                   (cnn_register)vec_load(state + row * stride + k * LANES);
    return cnn_any_bit(changes);
}

CNN_INLINE uint64_t TYPED(step_tiles_with)(const cnn_stencil *stencil, unsigned taps, pixel *to,
                                           const pixel *from, const pixel *drive, ptrdiff_t rows,
                                           ptrdiff_t columns)
{
    const TYPED(gains) gains = TYPED(gains_of)(stencil);
    const ptrdiff_t stride = stencil->stride, width = CNN_TILE_VECTORS * LANES;
    uint64_t changed = 0, bit = 1;
    for (; columns > 0; columns -= width, to += width, from += width, drive += width, bit <<= 1) {
        const TYPED(tile) next = TYPED(next_states)(&gains, taps, from, drive, from, true, stride);
        EACH_IN_TILE (row, k)
            vec_store(to + row * stride + k * LANES, next.at[row][k]);
        if (rows == CNN_TILE_ROWS && columns >= width
                ? TYPED(tile_changed)(&next, from, stride)
                : TYPED(part_changed)(to, from, stride, rows, cnn_min(columns, width)))
            changed |= bit;
    }
    return changed;
}

static uint64_t TYPED(step_tiles)(const cnn_stencil *stencil, void *to, const void *from,
                                  const void *drive, ptrdiff_t rows, ptrdiff_t columns)
{
    static const unsigned shapes[] = {CNN_CENTRE, CNN_ROW, CNN_CROSS};
    CNN_UNROLL(3)
    for (int i = 0; i < 3; i++)
        if (!(stencil->taps & ~shapes[i]))
            return TYPED(step_tiles_with)(stencil, shapes[i], to, from, drive, rows, columns);
    return TYPED(step_tiles_with)(stencil, CNN_SQUARE, to, from, drive, rows, columns);
}
