// Turns kLanes vectors in memory into rows with a vector in each lane, and back, two rows at a
// time. Loads and stores of neighbouring numbers do the part that shuffles would do slowly.
#pragma once

#include <cstddef>

#include "simd.h"

namespace cfqpr {

// Two numbers that are neighbours in each lane's vector.
struct RowPair {
    Pack first, second;
};

namespace transposing {

// Swaps the odd lanes of the first register with the even lanes of the second.
CFQPR_INLINE Pack crossed(Pack both) {
    const Register x = both.part[0], y = both.part[1];
#if defined(__AVX512F__)
    return {_mm512_unpacklo_pd(x, y), _mm512_unpackhi_pd(x, y)};
#elif defined(__AVX2__)
    return {_mm256_unpacklo_pd(x, y), _mm256_unpackhi_pd(x, y)};
#else
    return {Register{x[0], y[0]}, Register{x[1], y[1]}};
#endif
}

// Fills a register with pairs of numbers that lie `stride` numbers apart.
CFQPR_INLINE Register load_pairs(const double* from, [[maybe_unused]] std::ptrdiff_t stride) {
    const auto at = [&](int i) { return from + i * stride; };
#if defined(__AVX512F__)
    return _mm512_insertf64x4(_mm512_castpd256_pd512(_mm256_loadu2_m128d(at(1), at(0))),
                              _mm256_loadu2_m128d(at(3), at(2)), 1);
#elif defined(__AVX2__)
    return _mm256_loadu2_m128d(at(1), at(0));
#else
    return load(at(0));
#endif
}

CFQPR_INLINE Register load_pairs(const float* from, [[maybe_unused]] std::ptrdiff_t stride) {
#if defined(__AVX2__)
    const auto two_pairs = [&](const float* at) {
        return _mm_loadh_pi(__m128(_mm_loadu_si64(at)),
                            reinterpret_cast<const __m64*>(at + stride));
    };
#endif
#if defined(__AVX512F__)
    return _mm512_cvtps_pd(_mm256_set_m128(two_pairs(from + 2 * stride), two_pairs(from)));
#elif defined(__AVX2__)
    return _mm256_cvtps_pd(two_pairs(from));
#else
    return Register{from[0], from[1]};
#endif
}

template <class Number>
CFQPR_INLINE void store_pairs(Number* to, std::ptrdiff_t stride, Register pairs) {
    typedef Number Numbers __attribute__((vector_size(kRegisterLanes * sizeof(Number))));
    const Numbers numbers = __builtin_convertvector(pairs, Numbers);
    for (int i = 0; i < kRegisterLanes / 2; ++i) {
        std::memcpy(to + i * stride, reinterpret_cast<const Number*>(&numbers) + 2 * i,
                    2 * sizeof(Number));
    }
}

}  // namespace transposing

// `stride` is the numbers from one lane's vector to the next.
template <class Number>
CFQPR_INLINE RowPair load_row_pair(const Number* from, std::ptrdiff_t stride) {
    using namespace transposing;
    RowPair rows;
    for (int i = 0; i < kRegisters; ++i, from += kRegisterLanes * stride) {
        const Pack both =
            crossed({load_pairs(from, 2 * stride), load_pairs(from + stride, 2 * stride)});
        rows.first.part[i] = both.part[0], rows.second.part[i] = both.part[1];
    }
    return rows;
}

template <class Number>
CFQPR_INLINE void store_row_pair(Number* to, std::ptrdiff_t stride, const RowPair& rows) {
    using namespace transposing;
    for (int i = 0; i < kRegisters; ++i, to += kRegisterLanes * stride) {
        const Pack both = crossed({rows.first.part[i], rows.second.part[i]});
        store_pairs(to, 2 * stride, both.part[0]);
        store_pairs(to + stride, 2 * stride, both.part[1]);
    }
}

}  // namespace cfqpr
