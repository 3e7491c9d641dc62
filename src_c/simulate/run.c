/* The driver. A run is a series of rounds of a few steps each.
 *
 * In a round every rectangle that is awake is read from one image of states, integrated on its own,
 * and written to the other. A block sleeps when nothing within the round's halo moved at all in the
 * last step, for then it would compute exactly what it holds.
 */
#include <math.h>
#include <string.h>

#include "runtime/parallel.h"
#include "simulate/integrator.h"
#include "simulate/schedule.h"

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

/* The most steps in a round and, with a 3x3 template, its halo. With fewer the copies cost more,
 * and with more the halos do. A run can settle only at a multiple of it, however its rounds are
 * cut. */
#define ROUND_STEPS 8

/* An infinity or NaN stays for ever, so it is enough to look for one so often, and at the end. */
#define DIVERGENCE_STEPS (8 * ROUND_STEPS)

/* Roughly what one coupling costs one cell; the rest of a step costs as much as four. */
#define COUPLING_NS 0.03

struct cnn_run {
    cnn_context *context;
    const cnn_network *network;
    const cnn_stopping *stopping;
    cnn_schedule schedule;
    cnn_integrator *integrators; /* one for each thread */
    int threads, longest_round;

    void *states[2]; /* [0] is current */
    void *drive;     /* NULL if it is z everywhere */
    void *anchors;   /* where each output was when it last was not quiet, or NULL */

    cnn_outcome outcome;
    double updates;
    int round_steps;

    /* What the tasks have seen, as the latest step at which it happened. */
    _Atomic int64_t state_moved, output_moved, output_strayed;
    atomic_bool diverged;
};

/* States that decay to zero pass through subnormal numbers, on which x86 can be 100 times slower.
 */
static unsigned flush_subnormals(void)
{
#ifdef __x86_64__
    const unsigned before = _mm_getcsr();
    _mm_setcsr(before | _MM_FLUSH_ZERO_ON);
    return before;
#else
    return 0;
#endif
}

static void restore_subnormals(unsigned before)
{
#ifdef __x86_64__
    _mm_setcsr(before);
#else
    (void)before;
#endif
}

static void raise_to(_Atomic int64_t *latest, int64_t step)
{
    int64_t known = atomic_load(latest);
    while (known < step && !atomic_compare_exchange_weak(latest, &known, step)) {
    }
}

static bool planes_differ(const cnn_patch *patch, const void *a, const void *b, double distance)
{
    const cnn_rect rect = patch->rect;
    return patch->kernels->differ(cnn_plane_at(patch, a, rect.top, rect.left),
                                  cnn_plane_at(patch, b, rect.top, rect.left),
                                  rect.bottom - rect.top, rect.right - rect.left, distance);
}

/* Notes whether a signal moved in a step. Once one rectangle has seen that, the others need not. */
static void watch(const cnn_run *run, const cnn_patch *patch, void *const planes[2],
                  _Atomic int64_t *moved, int64_t step)
{
    if (atomic_load(moved) < step &&
        planes_differ(patch, planes[0], planes[1], run->stopping->least_move))
        raise_to(moved, step);
}

static void watch_quiet(cnn_run *run, const cnn_integrator *integrator, int64_t step)
{
    const cnn_patch *patch = &integrator->patch;
    const cnn_rect rect = patch->rect;
    for (ptrdiff_t row = rect.top; row < rect.bottom; row++)
        if (patch->kernels->reanchor(
                cnn_image_at(patch, run->anchors, row, rect.left).first,
                cnn_plane_at(patch, integrator->output[0], row, rect.left).first,
                rect.right - rect.left, run->stopping->band))
            raise_to(&run->output_strayed, step);
}

/* Marks the blocks that moved in the last step, or whose two images of states now differ. */
static void mark_changes(cnn_run *run, const cnn_integrator *integrator)
{
    const cnn_patch *patch = &integrator->patch;
    const cnn_rect rect = patch->rect;
    const ptrdiff_t word_columns = 64 * CNN_BLOCK_COLUMNS;
    for (ptrdiff_t top = rect.top; top < rect.bottom; top += CNN_BLOCK_ROWS) {
        uint64_t *marks = cnn_frontier_marked_row(&run->schedule.blocks, top / CNN_BLOCK_ROWS);
        for (ptrdiff_t left = rect.left, right; left < rect.right; left = right) {
            right = cnn_min(rect.right, cnn_round_up(left + 1, word_columns));
            const uint64_t changed = patch->kernels->changed_blocks(
                cnn_plane_at(patch, integrator->state[0], top, left),
                cnn_plane_at(patch, integrator->state[1], top, left),
                cnn_image_at(patch, run->states[0], top, left),
                cnn_min(CNN_BLOCK_ROWS, rect.bottom - top), right - left);
            __atomic_fetch_or(&marks[left / word_columns], changed << left / CNN_BLOCK_COLUMNS % 64,
                              __ATOMIC_RELAXED);
        }
    }
}

static void integrate_rect(void *job, ptrdiff_t index, int worker)
{
    cnn_run *run = job;
    cnn_integrator *integrator = &run->integrators[worker];
    const cnn_patch *patch = &integrator->patch;
    const int64_t last_step = run->outcome.steps + run->round_steps;
    const unsigned mode = flush_subnormals();

    cnn_integrator_load(integrator, run->schedule.rects[index], run->round_steps, run->states[0],
                        run->drive);
    for (int remaining = run->round_steps; remaining--;) {
        cnn_integrator_step(integrator, remaining);
        watch(run, patch, integrator->output, &run->output_moved, last_step - remaining);
    }
    watch(run, patch, integrator->state, &run->state_moved, last_step);
    if (run->anchors)
        watch_quiet(run, integrator, last_step);
    if (last_step % DIVERGENCE_STEPS == 0 &&
        planes_differ(patch, integrator->state[0], integrator->state[0], 0))
        atomic_store(&run->diverged, true);
    if (run->network->sleeps)
        mark_changes(run, integrator);
    cnn_patch_store(patch, run->states[1], integrator->state[0]);
    restore_subnormals(mode);
}

static void sum_drive(void *job, ptrdiff_t index, int worker)
{
    cnn_run *run = job;
    const unsigned mode = flush_subnormals();
    cnn_integrator_sum_drive(&run->integrators[worker], run->schedule.rects[index], run->drive);
    restore_subnormals(mode);
}

/* Whole images are passed over in pieces of this many cells, which stay in the cache. */
#define PIECE_CELLS (1 << 15)

typedef struct {
    const cnn_patch *patch;
    ptrdiff_t offset, count; /* in bytes and in cells */
} piece;

static ptrdiff_t cell_count(const cnn_run *run)
{
    return run->network->rows * run->network->columns;
}

static piece piece_at(const cnn_run *run, ptrdiff_t index)
{
    const cnn_patch *patch = &run->integrators[0].patch;
    const ptrdiff_t first = index * PIECE_CELLS;
    return (piece){patch, first * patch->itemsize, cnn_min(PIECE_CELLS, cell_count(run) - first)};
}

static void prepare_piece(void *job, ptrdiff_t index, int worker)
{
    (void)worker;
    const cnn_run *run = job;
    const piece cells = piece_at(run, index);
    const cnn_model model = run->network->model;
    char *state = (char *)run->states[0] + cells.offset;
    if (model == CNN_FULL_RANGE)
        cells.patch->kernels->output(state, state, cells.count, model);
    if (run->anchors)
        cells.patch->kernels->output((char *)run->anchors + cells.offset, state, cells.count,
                                     model);
}

static void finish_piece(void *job, ptrdiff_t index, int worker)
{
    (void)worker;
    cnn_run *run = job;
    const piece cells = piece_at(run, index);
    char *state = (char *)run->network->state + cells.offset;
    char *output = (char *)run->network->output + cells.offset;
    if (run->states[0] != run->network->state)
        memcpy(state, output, (size_t)(cells.count * cells.patch->itemsize));
    cells.patch->kernels->output(output, state, cells.count, run->network->model);
    const cnn_rows row = {state, 0};
    if (cells.patch->kernels->differ(row, row, 1, cells.count, 0))
        atomic_store(&run->diverged, true);
}

/* How many threads pay for so many passes over so many cells. */
static int threads_for(const cnn_run *run, ptrdiff_t cells, int passes, ptrdiff_t couplings)
{
    const double work_ns = (double)cells * passes * (double)(couplings + 4) * COUPLING_NS;
    return (int)cnn_min(run->threads, cnn_threads_for(run->context, work_ns));
}

static void for_each_piece(cnn_run *run, cnn_task *task)
{
    cnn_parallel_for(run->context, threads_for(run, cell_count(run), 1, 0),
                     cnn_ceil_div(cell_count(run), PIECE_CELLS), task, run);
}

static void for_each_rect(cnn_run *run, cnn_task *task, int passes, ptrdiff_t couplings)
{
    cnn_parallel_for(run->context, threads_for(run, run->schedule.cell_count, passes, couplings),
                     run->schedule.rect_count, task, run);
}

static bool allocate(cnn_run *run, const cnn_integrator *model)
{
    cnn_context *context = run->context;
    const cnn_network *network = run->network;
    const size_t itemsize = (size_t)model->patch.itemsize;
    if (network->bias || network->fixed.count)
        run->drive = cnn_alloc(context, cell_count(run), itemsize);
    if (run->stopping->quiet_steps)
        run->anchors = cnn_alloc(context, cell_count(run), itemsize);
    run->threads = (int)cnn_min(context->host.max_threads, run->schedule.rect_count);
    run->integrators = cnn_alloc(context, run->threads, sizeof *run->integrators);
    for (int i = 0; i < run->threads && cnn_ok(context); i++) {
        run->integrators[i] = *model;
        run->integrators[i].polls = i == 0;
        cnn_integrator_allocate(&run->integrators[i], run->schedule.largest, run->longest_round);
    }
    return cnn_ok(context);
}

cnn_run *cnn_run_start(cnn_context *context, const cnn_network *network,
                       const cnn_stopping *stopping)
{
    cnn_run *run = cnn_alloc_zeroed(context, 1, sizeof *run);
    if (!run)
        return NULL;
    run->context = context;
    run->network = network;
    run->stopping = stopping;
    run->states[0] = network->state;
    run->states[1] = network->output; /* which is not needed until the end */

    const cnn_integrator model = cnn_integrator_for(context, network);
    const ptrdiff_t spread =
        cnn_stage_count(network) * cnn_max(model.reach.rows, model.reach.columns);
    run->longest_round = (int)cnn_max(1, ROUND_STEPS / cnn_max(1, spread));
    const cnn_extent halo = cnn_integrator_halo(&model, run->longest_round);
    if (!cnn_schedule_start(&run->schedule, context, network, halo) || !allocate(run, &model))
        return NULL;

    if (run->anchors || network->model == CNN_FULL_RANGE)
        for_each_piece(run, prepare_piece);
    if (run->drive)
        for_each_rect(run, sum_drive, 1, network->fixed.count);
    return cnn_ok(context) ? run : NULL;
}

static void make_round(cnn_run *run, int64_t most_steps)
{
    const cnn_network *network = run->network;
    if (run->schedule.rect_count == 0 && !run->stopping->when_settled) {
        run->outcome.steps += most_steps; /* nothing will ever move again */
        return;
    }
    const ptrdiff_t until_check = ROUND_STEPS - run->outcome.steps % ROUND_STEPS;
    run->round_steps = (int)cnn_min(most_steps, cnn_min(until_check, run->longest_round));
    for_each_rect(run, integrate_rect, run->round_steps * cnn_stage_count(network),
                  network->varying.count);

    void *written = run->states[1];
    run->states[1] = run->states[0];
    run->states[0] = written;
    run->outcome.steps += run->round_steps;
    run->updates += (double)run->schedule.cell_count * run->round_steps;
    if (network->sleeps)
        cnn_schedule_advance(&run->schedule);
}

static void judge(cnn_run *run)
{
    const cnn_stopping *stopping = run->stopping;
    cnn_outcome *outcome = &run->outcome;
    const bool still = run->state_moved < outcome->steps &&
                       run->output_moved + stopping->calm_steps <= outcome->steps;
    const bool quiet =
        run->anchors && outcome->steps - run->output_strayed >= stopping->quiet_steps;
    outcome->settled = still || quiet;
    outcome->settling_steps = quiet && !still ? run->output_strayed : run->output_moved;
    outcome->ended =
        run->diverged || outcome->steps >= stopping->max_steps ||
        run->updates >= stopping->max_updates ||
        (stopping->when_settled && outcome->settled && outcome->steps % ROUND_STEPS == 0);
}

cnn_outcome cnn_run_advance(cnn_run *run, int64_t until_step)
{
    cnn_outcome *outcome = &run->outcome;
    const int64_t max_steps = run->stopping->max_steps;
    const int64_t total = run->stopping->when_settled ? 0 : max_steps;
    outcome->ended |= max_steps == 0;
    while (!outcome->ended && outcome->steps < until_step) {
        make_round(run, cnn_min(until_step, max_steps) - outcome->steps);
        judge(run);
        outcome->ended |= !cnn_report(run->context, outcome->steps, total);
    }
    if (outcome->ended) {
        for_each_piece(run, finish_piece);
        run->states[0] = run->network->state;
    }
    outcome->diverged = run->diverged;
    outcome->state = run->states[0];
    return *outcome;
}
