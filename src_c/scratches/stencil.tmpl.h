/* STENCIL: the operator A of sweeps.h on a VECTOR of a window's pixels, in a sheet of REAL.
 *
 * It sums differences from the centre. On a smooth surface those are exact, where the plain
 * weighted sum would drown a wide hole's tiny result in rounding error. */
CNN_INLINE VECTOR STENCIL(const REAL *sheet, const window *w)
{
#define STEP(k, dx) (*(const VECTOR *)(sheet + w->at[k] + (dx)) - centre)
    const VECTOR centre = *(const VECTOR *)(sheet + w->at[2]);
    const VECTOR edges = (STEP(1, 0) + STEP(3, 0)) + (STEP(2, -1) + STEP(2, 1));
    const VECTOR corners = (STEP(1, -1) + STEP(3, 1)) + (STEP(1, 1) + STEP(3, -1));
    const VECTOR far = (STEP(0, 0) + STEP(4, 0)) + (STEP(2, -2) + STEP(2, 2));
    return far + 2 * corners - 8 * edges;
#undef STEP
}

#undef STENCIL
#undef VECTOR
#undef REAL
