/* Arrays as the core sees them: C order, aligned to their element, in native byte order. */
#ifndef CNN_ARRAY_H
#define CNN_ARRAY_H

#include <stddef.h>

#define CNN_MAX_DIMS 64 /* NumPy's own limit */

/* The first CNN_DTYPES have kernels from each_dtype.h. In a CNN_BOOL any non-zero byte is true. */
typedef enum {
    CNN_U8,
    CNN_I8,
    CNN_U16,
    CNN_I16,
    CNN_U32,
    CNN_I32,
    CNN_U64,
    CNN_I64,
    CNN_F32,
    CNN_F64,
    CNN_DTYPES,
    CNN_BOOL = CNN_DTYPES,
    CNN_F16,
} cnn_dtype;

/* The initialisers of a table, indexed by cnn_dtype, of a function from a template. */
#define CNN_EACH_DTYPE(name)                                                                       \
    name##_u8, name##_i8, name##_u16, name##_i16, name##_u32, name##_i32, name##_u64, name##_i64,  \
        name##_f32, name##_f64

typedef struct {
    void *data;
    cnn_dtype dtype;
    int ndim;
    const ptrdiff_t *shape;
    ptrdiff_t size, itemsize;
} cnn_array;

#endif
