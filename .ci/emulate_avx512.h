/* Forced into every file by `.ci/variant avx512`, which also turns the real instructions off. The
 * avx512 objects then keep their 64-byte vectors and get their intrinsics from SIMDe, and the CPU
 * claims to have every level. This tests the kernels' logic, and says nothing of their speed. */
#define __builtin_cpu_supports(feature) 1

#define LEVEL_IS_avx512 1
#define LEVEL_IS_(name) LEVEL_IS_##name
#define LEVEL_IS(name) LEVEL_IS_(name)

#if LEVEL_IS(CNN_LEVEL_NAME)
#include <immintrin.h>
#include <stdint.h>

#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

#define __AVX512BW__ 1

/* SIMDe 0.7 lacks these two, which must not touch the bytes outside the mask. */
#undef _mm512_maskz_loadu_epi8
#define _mm512_maskz_loadu_epi8 load_masked_bytes
static inline __m512i load_masked_bytes(uint64_t mask, const uint8_t *from)
{
    __m512i value = {0};
    for (int i = 0; i < 64; i++)
        if (mask >> i & 1)
            ((uint8_t *)&value)[i] = from[i];
    return value;
}

#undef _mm512_mask_storeu_epi8
#define _mm512_mask_storeu_epi8 store_masked_bytes
static inline void store_masked_bytes(uint8_t *to, uint64_t mask, __m512i value)
{
    for (int i = 0; i < 64; i++)
        if (mask >> i & 1)
            to[i] = ((uint8_t *)&value)[i];
}
#endif
