// The inner loop of `refined_cfo` in waveforms/ofdm/synchroniser.py.
#pragma once

#include <complex>

namespace cfqpr::coding {

// The mean of each sample times the conjugate of that one FFT before it.
struct Repetition {
    std::complex<double> of_prefixes;  // where a symbol repeats its cyclic prefix
    std::complex<double> elsewhere;    // where only a tone repeats
};

// `samples` has two or more whole symbols, at about unit power.
Repetition repetition(const std::complex<float>* samples, int symbols);

}  // namespace cfqpr::coding
