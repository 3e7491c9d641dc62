#include "enlarge/rows.h"

#include <string.h>

#include "runtime/simd.h"

#define NAME fixed_8_16
#define PIXEL uint8_t
#define NUMBER uint16_t
#define FRACTION_BITS 6
#include "enlarge/arithmetic.tmpl.h"

#define NAME fixed_8_32
#define PIXEL uint8_t
#define NUMBER uint32_t
#define FRACTION_BITS 22
#include "enlarge/arithmetic.tmpl.h"

#define NAME fixed_16_32
#define PIXEL uint16_t
#define NUMBER uint32_t
#define FRACTION_BITS 14
#include "enlarge/arithmetic.tmpl.h"

#define NAME fixed_32_64
#define PIXEL uint32_t
#define NUMBER uint64_t
#define FRACTION_BITS 30
#include "enlarge/arithmetic.tmpl.h"

#define NAME fixed_64_128
#define PIXEL uint64_t
#define NUMBER __uint128_t
#define FRACTION_BITS 62
#include "enlarge/arithmetic.tmpl.h"

#define NAME float_32
#define PIXEL float
#define NUMBER float
#include "enlarge/arithmetic.tmpl.h"

#define NAME float_64
#define PIXEL double
#define NUMBER double
#include "enlarge/arithmetic.tmpl.h"

CNN_INLINE void weave_items(char *restrict woven, const char *restrict even,
                            const char *restrict odd, ptrdiff_t count, ptrdiff_t size)
{
    for (ptrdiff_t i = 0; i < count; i++) {
        memcpy(woven + 2 * i * size, even + i * size, (size_t)size);
        memcpy(woven + (2 * i + 1) * size, odd + i * size, (size_t)size);
    }
}

/* Grey, RGB and RGBA pixels of the usual types each get a loop with its size folded in. */
static void weave(char *woven, const char *even, const char *odd, ptrdiff_t count, ptrdiff_t size)
{
    switch (size) {
    case 1:
        weave_items(woven, even, odd, count, 1);
        break;
    case 2:
        weave_items(woven, even, odd, count, 2);
        break;
    case 3:
        weave_items(woven, even, odd, count, 3);
        break;
    case 4:
        weave_items(woven, even, odd, count, 4);
        break;
    case 6:
        weave_items(woven, even, odd, count, 6);
        break;
    case 8:
        weave_items(woven, even, odd, count, 8);
        break;
    case 12:
        weave_items(woven, even, odd, count, 12);
        break;
    case 16:
        weave_items(woven, even, odd, count, 16);
        break;
    case 24:
        weave_items(woven, even, odd, count, 24);
        break;
    default:
        weave_items(woven, even, odd, count, size);
    }
}

const enlarge_kernels CNN_AT_LEVEL(cnn_enlarge_kernels) = {
    &fixed_8_16,   &fixed_8_32, &fixed_16_32, &fixed_32_64,
    &fixed_64_128, &float_32,   &float_64,    weave,
};
