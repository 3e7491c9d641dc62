#include "morph/morph.h"

#include "morph/box.h"
#include "morph/small.h"
#include "morph/stream.h"

void cnn_run_plan(cnn_context *context, const cnn_plan *plan, const cnn_source *sources,
                  cnn_border_mode mode, const cnn_array *result)
{
    if (!cnn_run_small(context, plan, sources, mode, result) &&
        !cnn_run_box(context, plan, sources, mode, result))
        cnn_stream(context, plan, sources, mode, result);
}
