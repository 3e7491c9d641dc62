/* The search along a row, in 16 bits: try the columns 1, 2, 3... away on both sides, and stop when
 * the way to them alone is longer than the best so far. It costs as many steps as the distance, but
 * a step takes about a cycle for a whole vector. */

enum { BLOCK_VECTORS = 2, BLOCK = BLOCK_VECTORS * LANES, STEPS_PER_TEST = 3 };
_Static_assert(BLOCK <= CNN_ROW_SLACK && (CNN_NEAR - 1) % STEPS_PER_TEST == 0, "reads stay inside");

CNN_INLINE pixel cost_of(int distance, cnn_metric metric)
{
    return (pixel)(metric == CNN_EUCLIDEAN ? distance * distance : distance);
}

CNN_INLINE bool any_above(const vec best[BLOCK_VECTORS], pixel cost)
{
    return cnn_any_bit((cnn_register)(vec_max(best[0], best[1]) > vec_splat(cost)));
}

CNN_INLINE void try_columns(vec best[BLOCK_VECTORS], const pixel *costs, int away, vec across,
                            cnn_metric metric)
{
    for (int i = 0; i < BLOCK_VECTORS; i++, costs += LANES) {
        const vec along = vec_min(vec_load(costs - away), vec_load(costs + away));
        best[i] =
            vec_min(best[i], metric == CNN_CHESSBOARD ? vec_max(along, across) : along + across);
    }
}

CNN_INLINE ptrdiff_t search_with(uint32_t *distances, const pixel *costs, ptrdiff_t x,
                                 ptrdiff_t width, cnn_metric metric)
{
    for (; x < width; x += BLOCK) {
        vec best[BLOCK_VECTORS] = {vec_load(costs + x), vec_load(costs + x + LANES)};
        vec across = vec_splat(1), growth = vec_splat(cost_of(2, metric) - 1);
        for (int away = 1; away < CNN_NEAR && any_above(best, across[0]);)
            for (int step = 0; step < STEPS_PER_TEST; step++, away++) {
                try_columns(best, costs + x, away, across, metric);
                across += growth;
                growth += vec_splat(metric == CNN_EUCLIDEAN ? 2 : 0);
            }
        if (any_above(best, cost_of(CNN_NEAR, metric) - 1))
            break;
        upixel found[BLOCK];
        memcpy(found, best, sizeof found);
        for (int i = 0; i < BLOCK; i++)
            distances[x + i] = found[i];
    }
    return x;
}

static ptrdiff_t search(uint32_t *distances, const pixel *costs, ptrdiff_t x, ptrdiff_t width,
                        cnn_metric metric)
{
    return metric == CNN_EUCLIDEAN ? search_with(distances, costs, x, width, CNN_EUCLIDEAN)
           : metric == CNN_TAXICAB ? search_with(distances, costs, x, width, CNN_TAXICAB)
                                   : search_with(distances, costs, x, width, CNN_CHESSBOARD);
}
