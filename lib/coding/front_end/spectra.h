// The inner loop of waveforms/ofdm/synchroniser.py: each OFDM symbol's FFT, without its CFO.
#pragma once

#include <complex>

namespace cfqpr::coding {

constexpr int kFftSize = 64, kSymbolLength = 80;

// `samples` begins with the first FFT's, and ends with the last's. `cfo` is in subcarrier spacings.
// `bins` is [symbols][kFftSize], and each is multiplied by its own of the kFftSize `factors`.
void spectra(const std::complex<float>* samples, int symbols, double cfo,
             const std::complex<float>* factors, std::complex<float>* bins);

}  // namespace cfqpr::coding
