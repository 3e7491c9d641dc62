/* A sheet of bytes says which cells are known, so one word tests the eight pixels of a window.
 *
 * Work follows the front: a window sleeps once a whole cycle has changed nothing around it, and is
 * woken by the next change. A stall is thus the moment when all the unfinished windows sleep. */
#include "scratches/fill.h"

#include <string.h>

#include "runtime/parallel.h"

#define PHASES 8
#define STRICT_PHASES (2 * PHASES) /* those that ask for four neighbours */

#define NS_PER_WINDOW 8.0 /* measured */
#define WINDOWS_PER_TASK 1024

/* A neighbour, as a row of the window and a step along it. Clockwise from the north-west. */
typedef struct {
    int row, step;
} direction;

static const direction ring[PHASES] = {
    {REACH - 1, -1}, {REACH - 1, 0}, {REACH - 1, 1},  {REACH, 1},
    {REACH + 1, 1},  {REACH + 1, 0}, {REACH + 1, -1}, {REACH, -1},
};

/* A word with a byte for each column of a window, 0 or 1. */
typedef uint64_t flags;

typedef struct {
    flags unfilled, just_filled;
    int64_t sleeps_after; /* the last phase that could fill more, with its surroundings as now */
    bool is_awake, is_stalled;
} window_state;

typedef struct {
    const layout *plan;
    double *values;
    uint8_t *known;
    window_state *states;

    /* Indices of windows. The stalled ones have fallen asleep, unfinished, since the last stall:
     * no other sleeper can have a pixel with a known neighbour. */
    ptrdiff_t *awake, *stalled, *changed;
    ptrdiff_t awake_count, stalled_count;

    int64_t phase;
} filling;

static flags read_flags(const uint8_t *bytes)
{
    flags word;
    memcpy(&word, bytes, sizeof word);
    return word;
}

static void toggle_flags(uint8_t *bytes, flags word)
{
    word ^= read_flags(bytes);
    memcpy(bytes, &word, sizeof word);
}

static flags bits_to_flags(unsigned bits)
{
    /* Seven shifted copies that do not overlap; the eighth bit would, so it goes alone. */
    const flags low = (bits & 0x7f) * UINT64_C(0x0002040810204081) & UINT64_C(0x0101010101010101);
    return low | (flags)(bits >> 7) << 56;
}

static int first_flag(flags word) { return __builtin_ctzll(word) / 8; }

/* The neighbour, in a direction, of a window's first pixel. */
static ptrdiff_t neighbour(const layout *plan, const window *w, direction towards)
{
    const ptrdiff_t row = w->row + towards.row - REACH;
    return row < 0 || row >= plan->height ? NOWHERE : w->at[towards.row] + towards.step;
}

/* Means are taken of differences, so that a constant stays exactly constant. */
static inline flags fill_from_side(const filling *job, const window *w, flags unfilled,
                                   const direction side[4], int count)
{
    ptrdiff_t from[4];
    flags ready = unfilled;
    for (int n = 0; n < count; n++) {
        from[n] = neighbour(job->plan, w, side[n]);
        ready &= read_flags(job->known + from[n]);
    }
    for (flags left = ready; left; left &= left - 1) {
        double *cells = job->values + first_flag(left);
        const double first = cells[from[0]];
        double excess = cells[from[1]] - first;
        for (int n = 2; n < count; n++)
            excess += cells[from[n]] - first;
        cells[w->at[REACH]] = first + excess * (1.0 / count);
    }
    return ready;
}

static flags fill_from_any_side(const filling *job, const window *w, flags unfilled)
{
    ptrdiff_t from[PHASES];
    flags ready = 0;
    for (int n = 0; n < PHASES; n++) {
        from[n] = neighbour(job->plan, w, ring[n]);
        ready |= unfilled & read_flags(job->known + from[n]);
    }
    for (flags left = ready; left; left &= left - 1) {
        const int i = first_flag(left);
        double first = 0, excess = 0;
        int count = 0;
        for (int n = 0; n < PHASES; n++)
            if (job->known[from[n] + i]) {
                first = count++ ? first : job->values[from[n] + i];
                excess += job->values[from[n] + i] - first;
            }
        job->values[w->at[REACH] + i] = first + excess / count;
    }
    return ready;
}

/* Tasks write values, which nobody reads until `commit` has marked them as known. */
static void phase_task(void *argument, ptrdiff_t task, int worker)
{
    (void)worker;
    const filling job = *(const filling *)argument;
    direction side[4];
    for (int n = 0; n < 4; n++)
        side[n] = ring[(job.phase + PHASES + 1 - n) % PHASES];
    const ptrdiff_t end = cnn_min((task + 1) * WINDOWS_PER_TASK, job.awake_count);
    for (ptrdiff_t i = task * WINDOWS_PER_TASK; i < end; i++) {
        const window *w = job.plan->windows + job.awake[i];
        window_state *state = job.states + job.awake[i];
        state->just_filled = job.phase < STRICT_PHASES
                                 ? fill_from_side(&job, w, state->unfilled, side, 4)
                                 : fill_from_side(&job, w, state->unfilled, side, 3);
    }
}

static void stall_task(void *argument, ptrdiff_t task, int worker)
{
    (void)worker;
    const filling *job = argument;
    const ptrdiff_t end = cnn_min((task + 1) * WINDOWS_PER_TASK, job->awake_count);
    for (ptrdiff_t i = task * WINDOWS_PER_TASK; i < end; i++) {
        window_state *state = job->states + job->awake[i];
        state->just_filled =
            fill_from_any_side(job, job->plan->windows + job->awake[i], state->unfilled);
    }
}

static void keep_awake(filling *job, ptrdiff_t index)
{
    window_state *state = job->states + index;
    if (state->unfilled && !state->is_awake) {
        state->is_awake = true;
        job->awake[job->awake_count++] = index;
    }
}

static void wake_around(filling *job, const window *centre, flags filled)
{
    const layout *plan = job->plan;
    const ptrdiff_t left = centre->column + first_flag(filled) - 1;
    const ptrdiff_t right = centre->column + WINDOW - __builtin_clzll(filled) / 8;
    const ptrdiff_t last_row = cnn_min(centre->row + 1, plan->height - 1);
    for (ptrdiff_t row = cnn_max(centre->row - 1, 0); row <= last_row; row++)
        for (const window *w = first_window_after(plan, row, left);
             w < row_end(plan, row) && w->column <= right; w++) {
            job->states[w - plan->windows].sleeps_after = job->phase + PHASES;
            keep_awake(job, w - plan->windows);
        }
}

/* Marks what was just filled as known, and settles who is awake for the next phase. */
static void commit(cnn_context *context, filling *job)
{
    const ptrdiff_t count = job->awake_count;
    ptrdiff_t kept = 0, changes = 0;
    for (ptrdiff_t i = 0; i < count; i++) {
        const ptrdiff_t index = job->awake[i];
        window_state *state = job->states + index;
        toggle_flags(job->known + job->plan->windows[index].at[REACH], state->just_filled);
        state->unfilled ^= state->just_filled;
        job->changed[changes] = job->awake[kept] = index;
        changes += state->just_filled != 0;
        kept += state->is_awake = (state->unfilled != 0) & (job->phase < state->sleeps_after);
        if (job->phase >= state->sleeps_after && state->unfilled && !state->is_stalled) {
            state->is_stalled = true;
            job->stalled[job->stalled_count++] = index;
        }
    }
    job->awake_count = kept;

    /* Nobody sleeps before the end of the first cycle with three neighbours. */
    for (ptrdiff_t i = 0; job->phase >= STRICT_PHASES && i < changes; i++) {
        const ptrdiff_t index = job->changed[i];
        wake_around(job, job->plan->windows + index, job->states[index].just_filled);
        if (i % WINDOWS_PER_TASK == WINDOWS_PER_TASK - 1 && !cnn_poll(context))
            return;
    }
}

static bool run_step(cnn_context *context, filling *job, cnn_task *task)
{
    const int threads = cnn_threads_for(context, NS_PER_WINDOW * (double)job->awake_count);
    if (cnn_parallel_for(context, threads, cnn_ceil_div(job->awake_count, WINDOWS_PER_TASK), task,
                         job))
        commit(context, job);
    return cnn_ok(context);
}

static void wake_the_stalled(filling *job)
{
    while (job->stalled_count > 0) {
        const ptrdiff_t index = job->stalled[--job->stalled_count];
        job->states[index].is_stalled = false;
        keep_awake(job, index);
    }
}

static bool start_filling(cnn_context *context, filling *job)
{
    const layout *plan = job->plan;
    job->states = cnn_alloc(context, plan->count, sizeof(window_state));
    job->awake = cnn_alloc(context, 3 * plan->count, sizeof(ptrdiff_t));
    job->known = new_sheets(context, plan, 1, 1, true);
    if (!cnn_ok(context))
        return false;
    job->stalled = job->awake + plan->count;
    job->changed = job->stalled + plan->count;

    for (ptrdiff_t i = 0; i < plan->count; i++) {
        const flags unfilled = bits_to_flags(plan->windows[i].unknown);
        toggle_flags(job->known + plan->windows[i].at[REACH], unfilled);
        job->states[i] = (window_state){
            .unfilled = unfilled, .sleeps_after = STRICT_PHASES + PHASES - 1, .is_awake = true};
        job->awake[i] = i;
    }
    job->awake_count = plan->count;
    memset(job->known, false, SHEET_MARGIN);
    clear_ghosts(plan, job->known, 1, true);
    return true;
}

bool fill_from_rim(cnn_context *context, const layout *plan, double *values)
{
    filling job = {.plan = plan, .values = values};
    if (!start_filling(context, &job))
        return false;
    for (; job.awake_count > 0; job.phase++) {
        if (!run_step(context, &job, phase_task))
            return false;
        const bool ends_cycle = job.phase % PHASES == PHASES - 1 || job.awake_count == 0;
        if (job.awake_count == 0) {
            job.phase += PHASES - 1 - job.phase % PHASES; /* the rest of this cycle is idle */
            wake_the_stalled(&job);
            run_step(context, &job, stall_task);
        }
        if (ends_cycle && !count_round(context))
            return false;
    }
    cnn_free(context, job.states);
    cnn_free(context, job.awake);
    cnn_free(context, job.known);
    return true;
}
