// The inner loop of waveforms/ofdm/synchroniser.py: each OFDM symbol's FFT, without its CFO.
#pragma once

#include <complex>

namespace cfqpr::coding {

// `samples` begins with the first FFT's, and ends with the last's. `cfo` is in subcarrier spacings.
// Each bin is multiplied by its own of the kFftSize `factors`. `bins` is [symbols][kept], which is
// kFftSize for all of them, or kSubcarriers for those in use.
void spectra(const std::complex<float>* samples, int symbols, double cfo,
             const std::complex<float>* factors, int kept, std::complex<float>* bins);

}  // namespace cfqpr::coding
