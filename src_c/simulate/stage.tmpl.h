/* The general path: any couplings, any integrator, any cell model.
 *
 * A group of vectors keeps its rates in registers while the couplings are interpreted one by one.
 *
 * Barriers are jumps of the rate at known levels of the cell's own state. Stepping over one would
 * overshoot and then chatter. So a step ends at the first barrier in its way, and a cell that
 * stands on one leaves only if the rate on that side leads away, as in Filippov's solution of such
 * equations.
 */

CNN_INLINE void TYPED(evaluate)(vec values[GROUP], const cnn_stage *stage,
                                const cnn_expression *expression, ptrdiff_t i)
{
    const pixel *first = TYPED(locate)(stage, expression->first) + i;
    const pixel *second = TYPED(locate)(stage, expression->second) + i;
    const vec sign = vec_splat((pixel)expression->second_sign);
    EACH_IN_GROUP (g)
        values[g] = vec_load(first + g * LANES) + sign * vec_load(second + g * LANES);
}

CNN_INLINE void TYPED(add_linear)(vec rates[GROUP], const cnn_stage *stage,
                                  const cnn_coupling *coupling, ptrdiff_t i)
{
    const pixel *source = TYPED(locate)(stage, coupling->argument.first) + i;
    const vec gain = vec_splat((pixel)coupling->gain);
    EACH_IN_GROUP (g)
        rates[g] += gain * vec_load(source + g * LANES);
}

CNN_INLINE void TYPED(add_nonlinear)(vec rates[GROUP], const cnn_stage *stage,
                                     const cnn_coupling *coupling, ptrdiff_t i)
{
    const vec gain = vec_splat((pixel)coupling->gain), low = vec_splat((pixel)coupling->low);
    vec values[GROUP];
    TYPED(evaluate)(values, stage, &coupling->argument, i);
    if (coupling->shape == CNN_RAMP) {
        const vec high = vec_splat((pixel)coupling->high);
        const vec origin = vec_splat((pixel)coupling->origin);
        EACH_IN_GROUP (g)
            values[g] = gain * (TYPED(clip)(values[g], low, high) - origin);
    } else if (coupling->shape == CNN_ABOVE) {
        EACH_IN_GROUP (g)
            values[g] = TYPED(where)(values[g] > low, gain);
    } else {
        EACH_IN_GROUP (g)
            values[g] = TYPED(where)(values[g] >= low, gain);
    }
    if (coupling->factor.first_sign != 0) {
        vec factors[GROUP];
        TYPED(evaluate)(factors, stage, &coupling->factor, i);
        EACH_IN_GROUP (g)
            values[g] *= factors[g];
    }
    EACH_IN_GROUP (g)
        rates[g] += values[g];
}

/* Adds the drive and the couplings up to the first barrier, which it returns. The drive comes after
 * the linear ones, so that a self-feedback of 1 cancels the leak exactly. */
CNN_INLINE const cnn_coupling *TYPED(add_couplings)(vec rates[GROUP], const cnn_stage *stage,
                                                    ptrdiff_t i)
{
    const cnn_coupling *coupling = stage->couplings.items, *end = coupling + stage->couplings.count;
    for (; coupling < end && coupling->shape == CNN_LINEAR; coupling++)
        TYPED(add_linear)(rates, stage, coupling, i);
    EACH_IN_GROUP (g)
        rates[g] += vec_load((const pixel *)stage->drive + i + g * LANES);
    for (; coupling < end && coupling->shape != CNN_BARRIER; coupling++)
        TYPED(add_nonlinear)(rates, stage, coupling, i);
    return coupling;
}

/* Adds the barriers to the rates. In the first stage it also notes the nearest on either side. */
CNN_INLINE void TYPED(add_barriers)(vec rates[GROUP], const cnn_stage *stage,
                                    const cnn_coupling *barrier, ptrdiff_t i)
{
    const cnn_coupling *end = stage->couplings.items + stage->couplings.count;
    const pixel *state = (const pixel *)stage->signals[CNN_STATE] + i;
    const vec lowest = vec_splat(PIXEL_LOWEST), highest = vec_splat(PIXEL_HIGHEST);
    vec just_below[GROUP], floor[GROUP], ceiling[GROUP]; /* `rates` are those just above x */
    EACH_IN_GROUP (g)
        just_below[g] = rates[g], floor[g] = lowest, ceiling[g] = highest;

    for (; barrier < end; barrier++) {
        const pixel *source = TYPED(locate)(stage, barrier->argument.first) + i;
        const vec sign = vec_splat((pixel)barrier->argument.first_sign);
        const vec gain = vec_splat((pixel)barrier->gain), low = vec_splat((pixel)barrier->low);
        EACH_IN_GROUP (g) {
            const vec level = sign * vec_load(source + g * LANES) + low;
            const vec x = vec_load(state + g * LANES);
            const mask reached = x >= level, passed = x > level;
            rates[g] += TYPED(where)(reached, gain);
            just_below[g] += TYPED(where)(passed, gain);
            floor[g] = vec_max(floor[g], vec_select(passed, level, lowest));
            ceiling[g] = vec_min(ceiling[g], vec_select(reached, highest, level));
        }
    }
    EACH_IN_GROUP (g) {
        rates[g] = vec_max(vec_splat(0), rates[g]) + vec_min(vec_splat(0), just_below[g]);
        if (stage->first) {
            vec_store((pixel *)stage->floor + i + g * LANES, floor[g]);
            vec_store((pixel *)stage->ceiling + i + g * LANES, ceiling[g]);
        }
    }
}

/* The rate that a stage moves by, given the one that it found. */
CNN_INLINE vec TYPED(combine_stages)(const cnn_stage *stage, vec rate, ptrdiff_t i)
{
    if (stage->first && stage->last)
        return rate;
    pixel *sums = (pixel *)stage->sum + i;
    const vec part = vec_splat((pixel)stage->weight) * rate;
    const vec sum = stage->first ? part : vec_load(sums) + part;
    vec_store(sums, sum);
    return stage->last ? sum : rate;
}

CNN_INLINE void TYPED(move)(const cnn_stage *stage, vec rate, bool barriers, ptrdiff_t i)
{
    const vec start = vec_load((const pixel *)stage->start + i);
    vec x = rate; /* a discrete cell has no leak, and takes the sum itself */
    if (stage->model != CNN_DISCRETE)
        x = start + vec_splat((pixel)stage->advance) * TYPED(combine_stages)(stage, rate, i);
    if (barriers)
        x = TYPED(clip)(x, vec_load((pixel *)stage->floor + i),
                        vec_load((pixel *)stage->ceiling + i));
    if (stage->frozen)
        x = vec_select(TYPED(free_lanes)(stage->frozen + i), x, start);
    const vec y = TYPED(output_of)(x, stage->model);
    vec_store((pixel *)stage->state + i, stage->model == CNN_FULL_RANGE ? y : x);
    vec_store((pixel *)stage->output + i, y);
}

static void TYPED(stage)(const cnn_stage *shared)
{
    const cnn_stage stage = *shared; /* a copy that the stores cannot alias */
    const pixel *state = stage.signals[CNN_STATE];
    for (ptrdiff_t i = stage.begin; i < stage.end; i += GROUP * LANES) {
        vec rates[GROUP];
        EACH_IN_GROUP (g)
            rates[g] =
                stage.model == CNN_DISCRETE ? vec_splat(0) : -vec_load(state + i + g * LANES);
        const cnn_coupling *rest = TYPED(add_couplings)(rates, &stage, i);
        const bool barriers = rest < stage.couplings.items + stage.couplings.count;
        if (barriers)
            TYPED(add_barriers)(rates, &stage, rest, i);
        EACH_IN_GROUP (g)
            TYPED(move)(&stage, rates[g], barriers, i + g * LANES);
    }
}

static void TYPED(accumulate)(const cnn_stage *shared)
{
    const cnn_stage stage = *shared;
    for (ptrdiff_t i = stage.begin; i < stage.end; i += GROUP * LANES) {
        vec sums[GROUP] = {{0}};
        TYPED(add_couplings)(sums, &stage, i);
        EACH_IN_GROUP (g)
            vec_store((pixel *)stage.state + i + g * LANES, sums[g]);
    }
}
