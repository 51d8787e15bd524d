// One symbol per SIMD lane. NumPy's FFT is several times slower, and before 2.0 has only doubles.
#include "spectra.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "../approximate.h"
#include "../complex_floats.h"

namespace cfqpr::coding {
namespace {

using Phasors = std::array<Sample, kFftSize>;

// They turn backwards, by so many cycles over one FFT.
Phasors phasors(double cycles) {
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

}  // namespace

void spectra(const Sample* samples, int symbols, double cfo, const Sample* factors, Sample* bins) {
    [[maybe_unused]] const FlushedDenormals flushed;
    static const Phasors twiddles = phasors(1);
    const Phasors within = phasors(cfo);
    std::complex<double> start = 1,
                         step = std::polar(1., -2 * M_PI * cfo * kSymbolLength / kFftSize);
    Complexes window[kFftSize] = {}, spectrum[kFftSize], starts{};
    for (int first = 0; first < symbols; first += kLanes) {
        const int lanes = std::min(symbols - first, kLanes);
        for (int lane = 0; lane < lanes; ++lane, samples += kSymbolLength, start *= step) {
            set_lane(starts, lane, Sample(start));
            for (int n = 0; n < kFftSize; ++n) set_lane(window[n], lane, samples[n]);
        }
        for (int n = 0; n < kFftSize; ++n) window[n] = window[n] * complexes(within[n]);
        fft<kFftSize>(window, twiddles, spectrum);
        for (int k = 0; k < kFftSize; ++k)
            spectrum[k] = spectrum[k] * starts * complexes(factors[k]);
        for (int lane = 0; lane < lanes; ++lane) {
            for (const Complexes& bin : spectrum) *bins++ = lane_of(bin, lane);
        }
    }
}

}  // namespace cfqpr::coding
