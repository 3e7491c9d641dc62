#include "morph/kernels.h"

#include "morph/bit_folds.h"
#include "morph/half.h"

#define BLOCK_VECTORS 8 /* enough to hide the cost of finding a tap; half of x86's registers */
#define FEW_TAPS 4      /* the most that the folds of a long line have */

#define CNN_TEMPLATE "morph/folds.tmpl.h"
#include "runtime/each_dtype.h"

/* At the length of a row, libc's memcpy turns to string instructions, which are slow to start. */
static void copy(void *to, const void *from, ptrdiff_t bytes)
{
    if (bytes < CNN_VECTOR_BYTES) {
        memcpy(to, from, (size_t)bytes);
        return;
    }
    const ptrdiff_t start = 0;
    fold_row_u8(CNN_FOLD_MIN, to, (cnn_taps){from, &start, NULL, 1}, bytes, 4);
}

static void pack(void *to, const void *from, ptrdiff_t pixels) { cnn_pack_row(to, from, pixels); }

static void unpack(void *to, const void *from, ptrdiff_t pixels)
{
    cnn_unpack_row(to, from, pixels);
}

static void widen(void *to, const void *from, ptrdiff_t pixels)
{
    for (ptrdiff_t x = 0; x < pixels; x++)
        ((float *)to)[x] = half_to_float(((const uint16_t *)from)[x]);
}

static void narrow(void *to, const void *from, ptrdiff_t pixels)
{
    for (ptrdiff_t x = 0; x < pixels; x++)
        ((uint16_t *)to)[x] = float_to_half(((const float *)from)[x]);
}

const cnn_morph_kernels CNN_AT_LEVEL(cnn_morph) = {
    .vector_bytes = CNN_VECTOR_BYTES,
    .copy = copy,
    .formats =
        {
            [CNN_U8] = {8, NULL, NULL, folds_u8},
            [CNN_I8] = {8, NULL, NULL, folds_i8},
            [CNN_U16] = {16, NULL, NULL, folds_u16},
            [CNN_I16] = {16, NULL, NULL, folds_i16},
            [CNN_U32] = {32, NULL, NULL, folds_u32},
            [CNN_I32] = {32, NULL, NULL, folds_i32},
            [CNN_U64] = {64, NULL, NULL, folds_u64},
            [CNN_I64] = {64, NULL, NULL, folds_i64},
            [CNN_F32] = {32, NULL, NULL, folds_f32},
            [CNN_F64] = {64, NULL, NULL, folds_f64},
            [CNN_BOOL] = {1, pack, unpack, bit_folds},
            [CNN_F16] = {32, widen, narrow, folds_f32},
        },
};
