// A channel's gain on each subcarrier, in double precision.
#pragma once

#include <array>
#include <complex>

#include "layout.h"

namespace cfqpr::coding {

using Complex = std::complex<double>;
using Response = std::array<Complex, kSubcarriers>;

constexpr double kTiny = 1e-150;  // its inverse's square is finite

inline double power_of(Complex x) { return x.real() * x.real() + x.imag() * x.imag(); }

// `rough` times the square matrix `smoother`, which is real.
inline Response smoothed(const Response& rough, const double* smoother) {
    constexpr int kAtOnce = 8;  // sums, which stay in registers
    using Parts = double __attribute__((vector_size(16)));
    Response smooth;
    for (int first = 0; first < kSubcarriers; first += kAtOnce) {
        Parts sums[kAtOnce] = {};
        for (int c = 0; c < kSubcarriers; ++c) {
            const Parts gain{rough[c].real(), rough[c].imag()};
            for (int i = 0; i < kAtOnce; ++i)
                sums[i] += gain * smoother[c * kSubcarriers + first + i];
        }
        for (int i = 0; i < kAtOnce; ++i) smooth[first + i] = {sums[i][0], sums[i][1]};
    }
    return smooth;
}

}  // namespace cfqpr::coding
