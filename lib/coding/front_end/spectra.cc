// One symbol per SIMD lane. NumPy's FFT is several times slower, and before 2.0 has only doubles.
#include "spectra.h"

#include <algorithm>

#include "../approximate.h"
#include "fft.h"

namespace cfqpr::coding {

void spectra(const Sample* samples, int symbols, double cfo, const Sample* factors, int kept,
             Sample* bins) {
    [[maybe_unused]] const FlushedDenormals flushed;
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
        fft(window, spectrum);
        for (int place = 0; place < kept; ++place) {
            const int k = kept == kFftSize ? place : bin_at(place);
            const Complexes bin = spectrum[k] * starts * complexes(factors[k]);
            for (int lane = 0; lane < lanes; ++lane) bins[lane * kept + place] = lane_of(bin, lane);
        }
        bins += lanes * kept;
    }
}

}  // namespace cfqpr::coding
