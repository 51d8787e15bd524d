// An OFDM symbol's FFT, with one in each SIMD lane.
#pragma once

#include <array>
#include <cmath>

#include "../complex_floats.h"
#include "layout.h"

namespace cfqpr::coding {

using Phasors = std::array<Sample, kFftSize>;

// They turn backwards, by so many cycles over one FFT.
inline Phasors phasors(double cycles) {
    Phasors all;
    std::complex<double> each = 1, step = std::polar(1., -2 * M_PI * cycles / kFftSize);
    for (Sample& own : all) own = Sample(each), each *= step;
    return all;
}

// Radix 2, by decimation in time.
template <int kSize>
void fft(const Complexes* from, const Phasors& twiddles, Complexes* to) {
    constexpr int kHalf = kSize / 2, kStride = kFftSize / kSize;
    if constexpr (kSize == 2) {
        to[0] = from[0] + from[kStride], to[1] = from[0] - from[kStride];
    } else {
        fft<kHalf>(from, twiddles, to);
        fft<kHalf>(from + kStride, twiddles, to + kHalf);
        for (int k = 0; k < kHalf; ++k) {
            const Complexes even = to[k], odd = to[k + kHalf] * complexes(twiddles[k * kStride]);
            to[k] = even + odd, to[k + kHalf] = even - odd;
        }
    }
}

inline void fft(const Complexes* from, Complexes* to) {
    static const Phasors twiddles = phasors(1);
    fft<kFftSize>(from, twiddles, to);
}

}  // namespace cfqpr::coding
