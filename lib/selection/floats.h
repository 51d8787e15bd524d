// A whole Pack's lanes in one register, in single precision.
//
// Unlike simd.h's, these operations may round differently from one CPU to the next. No answer may
// depend on their last bits.
#pragma once

#include "simd.h"

namespace cfqpr {

static_assert(kRegisters == 2);
using Floats = float __attribute__((vector_size(4 * kLanes)));
using Ints = std::int32_t __attribute__((vector_size(4 * kLanes)));

CFQPR_INLINE Floats floats(float x) { return x - Floats{}; }
CFQPR_INLINE Floats to_floats(Ints x) { return __builtin_convertvector(x, Floats); }
CFQPR_INLINE Ints truncated(Floats x) { return __builtin_convertvector(x, Ints); }
CFQPR_INLINE Floats abs(Floats x) { return Floats(Ints(x) & INT32_MAX); }
CFQPR_INLINE Ints min(Ints x, Ints y) { return x < y ? x : y; }
CFQPR_INLINE Ints max(Ints x, Ints y) { return x > y ? x : y; }

// `lanes_set` has a bit for each lane whose sign bit is set, as by a true comparison.
#if defined(__AVX512F__)
CFQPR_INLINE Floats narrowed(Pack x) {
    return _mm512_insertf32x8(_mm512_castps256_ps512(_mm512_cvtpd_ps(x.part[0])),
                              _mm512_cvtpd_ps(x.part[1]), 1);
}
CFQPR_INLINE Pack widened(Floats x) {
    return {_mm512_cvtps_pd(_mm512_castps512_ps256(x)),
            _mm512_cvtps_pd(_mm512_extractf32x8_ps(x, 1))};
}
CFQPR_INLINE Floats multiply_add(Floats x, Floats y, Floats z) { return _mm512_fmadd_ps(x, y, z); }
CFQPR_INLINE Floats nearest(Floats x) { return _mm512_roundscale_ps(x, _MM_FROUND_NO_EXC); }
CFQPR_INLINE Floats min(Floats x, Floats y) { return _mm512_min_ps(x, y); }
CFQPR_INLINE Floats max(Floats x, Floats y) { return _mm512_max_ps(x, y); }
CFQPR_INLINE unsigned lanes_set(Ints flags) { return _mm512_movepi32_mask(__m512i(flags)); }
#elif defined(__AVX2__)
CFQPR_INLINE Floats narrowed(Pack x) {
    return _mm256_set_m128(_mm256_cvtpd_ps(x.part[1]), _mm256_cvtpd_ps(x.part[0]));
}
CFQPR_INLINE Pack widened(Floats x) {
    return {_mm256_cvtps_pd(_mm256_castps256_ps128(x)),
            _mm256_cvtps_pd(_mm256_extractf128_ps(x, 1))};
}
CFQPR_INLINE Floats multiply_add(Floats x, Floats y, Floats z) { return _mm256_fmadd_ps(x, y, z); }
CFQPR_INLINE Floats nearest(Floats x) { return _mm256_round_ps(x, _MM_FROUND_NO_EXC); }
CFQPR_INLINE Floats min(Floats x, Floats y) { return _mm256_min_ps(x, y); }
CFQPR_INLINE Floats max(Floats x, Floats y) { return _mm256_max_ps(x, y); }
CFQPR_INLINE unsigned lanes_set(Ints flags) { return _mm256_movemask_ps(Floats(flags)); }
#else
CFQPR_INLINE Floats multiply_add(Floats x, Floats y, Floats z) { return x * y + z; }
CFQPR_INLINE Floats nearest(Floats x) { return (x + 0x1.8p23f) - 0x1.8p23f; }
#if defined(__SSE2__)
CFQPR_INLINE Floats narrowed(Pack x) {
    return _mm_movelh_ps(_mm_cvtpd_ps(x.part[0]), _mm_cvtpd_ps(x.part[1]));
}
CFQPR_INLINE Pack widened(Floats x) { return {_mm_cvtps_pd(x), _mm_cvtps_pd(_mm_movehl_ps(x, x))}; }
CFQPR_INLINE Floats min(Floats x, Floats y) { return _mm_min_ps(x, y); }
CFQPR_INLINE Floats max(Floats x, Floats y) { return _mm_max_ps(x, y); }
CFQPR_INLINE unsigned lanes_set(Ints flags) { return _mm_movemask_ps(Floats(flags)); }
#else
CFQPR_INLINE Floats narrowed(Pack x) {
    return Floats{float(x.part[0][0]), float(x.part[0][1]), float(x.part[1][0]),
                  float(x.part[1][1])};
}
CFQPR_INLINE Pack widened(Floats x) { return {Register{x[0], x[1]}, Register{x[2], x[3]}}; }
CFQPR_INLINE Floats min(Floats x, Floats y) { return x < y ? x : y; }
CFQPR_INLINE Floats max(Floats x, Floats y) { return x > y ? x : y; }
CFQPR_INLINE unsigned lanes_set(Ints flags) {
    const Ints bits = (flags >> 31) & Ints{1, 2, 4, 8};
    return bits[0] | bits[1] | bits[2] | bits[3];
}
#endif
#endif

}  // namespace cfqpr
