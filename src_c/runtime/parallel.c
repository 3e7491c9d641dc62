#include "runtime/parallel.h"

#include <string.h>

#define COPY_TASK_BYTES (1 << 18)
#define COPY_BYTE_NS 0.03

#ifdef _OPENMP
#include <omp.h>
int cnn_openmp_threads(void) { return (int)cnn_min(omp_get_max_threads(), omp_get_thread_limit()); }
int cnn_openmp_version(void) { return _OPENMP; }
#else
int cnn_openmp_threads(void) { return 1; }
int cnn_openmp_version(void) { return 0; }
#endif

int cnn_threads_for(const cnn_context *context, double work_ns)
{
    const double earned = work_ns / context->host.thread_work_ns;
    return earned >= context->host.max_threads ? context->host.max_threads
           : earned >= 1                       ? (int)earned
                                               : 1;
}

/* The tasks that one worker starts on, in a cache line of their own. */
typedef struct {
    _Alignas(CNN_ALIGNMENT) atomic_ptrdiff_t next;
    ptrdiff_t end;
} share;

static void work(cnn_context *context, share *shares, int threads, int worker, cnn_task *task,
                 void *job)
{
    for (int turn = 0; turn < threads; turn++) {
        share *from = &shares[(worker + turn) % threads];
        ptrdiff_t index;
        while ((index = atomic_fetch_add(&from->next, 1)) < from->end) {
            if (!cnn_poll_as(context, worker))
                return;
            task(job, index, worker);
        }
    }
}

bool cnn_parallel_for(cnn_context *context, int threads, ptrdiff_t count, cnn_task *task, void *job)
{
    threads = (int)cnn_max(1, cnn_min(threads, count));
    share shares[CNN_MAX_THREADS];
    for (int i = 0; i < threads; i++) {
        atomic_init(&shares[i].next, count * i / threads);
        shares[i].end = count * (i + 1) / threads;
    }
#ifdef _OPENMP
    /* A serial call must not enter OpenMP at all: after a fork its thread pool is gone. */
    if (threads > 1) {
#pragma omp parallel num_threads(threads)
        work(context, shares, threads, omp_get_thread_num(), task, job);
        return cnn_ok(context);
    }
#endif
    work(context, shares, threads, 0, task, job);
    return cnn_ok(context);
}

typedef struct {
    char *to;
    const char *from;
    ptrdiff_t bytes;
} copy;

static void copy_piece(void *argument, ptrdiff_t task, int worker)
{
    (void)worker;
    const copy *job = argument;
    const ptrdiff_t start = task * COPY_TASK_BYTES;
    memcpy(job->to + start, job->from + start,
           (size_t)cnn_min(COPY_TASK_BYTES, job->bytes - start));
}

bool cnn_parallel_copy(cnn_context *context, void *to, const void *from, ptrdiff_t bytes)
{
    copy job = {to, from, to == from ? 0 : bytes};
    const int threads = cnn_threads_for(context, COPY_BYTE_NS * (double)job.bytes);
    return cnn_parallel_for(context, threads, cnn_ceil_div(job.bytes, COPY_TASK_BYTES), copy_piece,
                            &job);
}
