// A register of single-precision lanes, as wide as the instruction set being compiled for.
//
// Every operation here is exactly rounded, so each lane gets the same value on every CPU.
#pragma once

#include <cstdint>

#if defined(__SSE2__)
// GCC 12 warns of its own AVX-512 intrinsics wherever they are used.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#if !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop
#endif

#define CFQPR_INLINE inline __attribute__((always_inline))

namespace cfqpr {

#if defined(__AVX512F__)
constexpr int kLanes = 16;
#elif defined(__AVX2__)
constexpr int kLanes = 8;
#else
constexpr int kLanes = 4;
#endif

using Floats = float __attribute__((vector_size(4 * kLanes)));
using Ints = std::int32_t __attribute__((vector_size(4 * kLanes)));

// Adding this to |x| < 2^22 leaves the nearest integer in the sum's low bits.
constexpr float kRounder = 0x1.8p23f;

CFQPR_INLINE Floats floats(float x) { return x - Floats{}; }
CFQPR_INLINE Floats to_floats(Ints x) { return __builtin_convertvector(x, Floats); }
CFQPR_INLINE Ints truncated(Floats x) { return __builtin_convertvector(x, Ints); }
CFQPR_INLINE Floats abs(Floats x) { return Floats(Ints(x) & INT32_MAX); }
CFQPR_INLINE Ints min(Ints x, Ints y) { return x < y ? x : y; }
CFQPR_INLINE Ints max(Ints x, Ints y) { return x > y ? x : y; }

// `min` and `max` give y where x is NaN. The compiler would compare and blend, where x86 has one
// instruction.
#if defined(__AVX512F__)
CFQPR_INLINE Floats min(Floats x, Floats y) { return _mm512_min_ps(x, y); }
CFQPR_INLINE Floats max(Floats x, Floats y) { return _mm512_max_ps(x, y); }
#elif defined(__AVX2__)
CFQPR_INLINE Floats min(Floats x, Floats y) { return _mm256_min_ps(x, y); }
CFQPR_INLINE Floats max(Floats x, Floats y) { return _mm256_max_ps(x, y); }
#elif defined(__SSE2__)
CFQPR_INLINE Floats min(Floats x, Floats y) { return _mm_min_ps(x, y); }
CFQPR_INLINE Floats max(Floats x, Floats y) { return _mm_max_ps(x, y); }
#else
CFQPR_INLINE Floats min(Floats x, Floats y) { return x < y ? x : y; }
CFQPR_INLINE Floats max(Floats x, Floats y) { return x > y ? x : y; }
#endif

// Halves go to the even integer. For |x| < 2^22.
CFQPR_INLINE Floats nearest(Floats x) {
#if defined(__AVX512F__)
    return _mm512_roundscale_ps(x, _MM_FROUND_NO_EXC);
#elif defined(__AVX2__)
    return _mm256_round_ps(x, _MM_FROUND_NO_EXC);
#else
    return (x + kRounder) - kRounder;
#endif
}

}  // namespace cfqpr
