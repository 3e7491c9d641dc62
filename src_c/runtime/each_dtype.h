/* Includes the template that CNN_TEMPLATE names once for each dtype, or with CNN_FLOATS_ONLY for
 * float and double. A template is ordinary C in the vocabulary of pixel.h. One use per .c file.
 *
 *     #define CNN_TEMPLATE "family/row.tmpl.h"
 *     #include "runtime/each_dtype.h"
 */
#ifndef CNN_FLOATS_ONLY

#define PIXEL_NAME u8
#define PIXEL_TYPE uint8_t
#define PIXEL_BITS 8
#define PIXEL_KIND 'u'
#define PIXEL_X86 epu8
#include "runtime/pixel.h"

#define PIXEL_NAME i8
#define PIXEL_TYPE int8_t
#define PIXEL_BITS 8
#define PIXEL_KIND 'i'
#define PIXEL_X86 epi8
#include "runtime/pixel.h"

#define PIXEL_NAME u16
#define PIXEL_TYPE uint16_t
#define PIXEL_BITS 16
#define PIXEL_KIND 'u'
#define PIXEL_X86 epu16
#include "runtime/pixel.h"

#define PIXEL_NAME i16
#define PIXEL_TYPE int16_t
#define PIXEL_BITS 16
#define PIXEL_KIND 'i'
#define PIXEL_X86 epi16
#include "runtime/pixel.h"

#define PIXEL_NAME u32
#define PIXEL_TYPE uint32_t
#define PIXEL_BITS 32
#define PIXEL_KIND 'u'
#define PIXEL_X86 epu32
#include "runtime/pixel.h"

#define PIXEL_NAME i32
#define PIXEL_TYPE int32_t
#define PIXEL_BITS 32
#define PIXEL_KIND 'i'
#define PIXEL_X86 epi32
#include "runtime/pixel.h"

#define PIXEL_NAME u64
#define PIXEL_TYPE uint64_t
#define PIXEL_BITS 64
#define PIXEL_KIND 'u'
#define PIXEL_X86 epu64
#include "runtime/pixel.h"

#define PIXEL_NAME i64
#define PIXEL_TYPE int64_t
#define PIXEL_BITS 64
#define PIXEL_KIND 'i'
#define PIXEL_X86 epi64
#include "runtime/pixel.h"

#endif

#define PIXEL_NAME f32
#define PIXEL_TYPE float
#define PIXEL_BITS 32
#define PIXEL_KIND 'f'
#define PIXEL_X86 ps
#include "runtime/pixel.h"

#define PIXEL_NAME f64
#define PIXEL_TYPE double
#define PIXEL_BITS 64
#define PIXEL_KIND 'f'
#define PIXEL_X86 pd
#include "runtime/pixel.h"
