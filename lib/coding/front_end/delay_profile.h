// How much of a frequency response's power arrives at each delay.
#pragma once

#include <complex>
#include <vector>

namespace cfqpr::coding {

// `gains` is [rows][kSubcarriers]. The result is [rows][kFftSize * steps], with `steps` to a
// sample. As from an inverse FFT, the negative delays come last.
std::vector<float> delay_profiles(const std::complex<float>* gains, int rows, int steps);

}  // namespace cfqpr::coding
