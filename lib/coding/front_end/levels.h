// What a radio's gain and DC offset have done to a burst's samples, at any scale.
#pragma once

#include <complex>

namespace cfqpr::coding {

constexpr int kLevelsStep = 8;

struct Levels {
    std::complex<double> mean;
    double power;
    double share_at_peak;  // of the I and Q values, or of the magnitudes if that is more
};

// `count` is a multiple of kLevelsStep, and the samples are finite.
Levels levels(const std::complex<float>* samples, int count);

}  // namespace cfqpr::coding
