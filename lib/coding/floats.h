// A register of single-precision lanes. As in the selection kernels, every operation is exactly
// rounded and nothing is fused, so each lane gets the same bits on every CPU.
#pragma once

#include <cstdint>

#if defined(__SSE2__)
#include <immintrin.h>
#endif

namespace cfqpr::coding {

#if defined(__AVX512F__)
constexpr int kLanes = 16;
#elif defined(__AVX2__)
constexpr int kLanes = 8;
#else
constexpr int kLanes = 4;
#endif

using Floats = float __attribute__((vector_size(4 * kLanes)));
using Ints = std::int32_t __attribute__((vector_size(4 * kLanes)));

inline Floats splat(float x) { return x - Floats{}; }

// Each gives y where x is NaN. The compiler would compare and blend, where x86 has one instruction.
#if defined(__AVX512F__)
inline Floats min(Floats x, Floats y) { return _mm512_min_ps(x, y); }
inline Floats max(Floats x, Floats y) { return _mm512_max_ps(x, y); }
#elif defined(__AVX2__)
inline Floats min(Floats x, Floats y) { return _mm256_min_ps(x, y); }
inline Floats max(Floats x, Floats y) { return _mm256_max_ps(x, y); }
#else
inline Floats min(Floats x, Floats y) { return x < y ? x : y; }
inline Floats max(Floats x, Floats y) { return x > y ? x : y; }
#endif

// Adding this to |x| < 2^22 leaves the nearest integer in the sum's low bits.
constexpr float kRounder = 0x1.8p23f;

inline Floats nearest(Floats x) { return (x + kRounder) - kRounder; }

// For -126 < x <= 0, to about 2e-3.
inline Floats exp2(Floats x) {
    const Floats shifted = x + kRounder, rest = x - (shifted - kRounder);
    const Floats power = 1.0004f + rest * (0.7034f + rest * 0.2384f);
    using Bits = std::uint32_t __attribute__((vector_size(4 * kLanes)));
    return Floats(Bits(power) + (Bits(shifted) << 23));
}

// For positive normal x, to about 8e-3, and exact at powers of two.
inline Floats log2(Floats x) {
    const Floats exponent = __builtin_convertvector((Ints(x) >> 23) - 127, Floats);
    const Floats rest = Floats((Ints(x) & 0x7fffff) | Ints(splat(1))) - 1;
    return exponent + rest * (1.3466f - rest * 0.3466f);
}

// While one exists, numbers too small to matter count as zero. x86 is very slow on them.
class FlushedDenormals {
#if defined(__SSE2__)
public:
    FlushedDenormals() { _mm_setcsr(saved_ | kFlushAndIgnore); }
    ~FlushedDenormals() { _mm_setcsr(saved_); }

private:
    static constexpr unsigned kFlushAndIgnore = 0x8040;
    const unsigned saved_ = _mm_getcsr();
#endif
};

}  // namespace cfqpr::coding
