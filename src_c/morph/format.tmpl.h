/* All that a plan needs for one dtype. */
#include "morph/extreme.tmpl.h"
#include "morph/folds.tmpl.h"
#include "morph/rows.tmpl.h"

#include "morph/box.tmpl.h"
