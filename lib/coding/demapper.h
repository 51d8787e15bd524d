// The exact posterior of an integer combination of the sources' symbols.
#pragma once

#include <complex>
#include <cstdint>

namespace cfqpr::coding {

// One codeword's worth of y = sum of gains[l] * points[x[l]] + noise of power 1.
struct Demapping {
    int order, sources;
    int length;                           // a multiple of 16
    const std::complex<float>* points;    // [order]
    const std::complex<float>* received;  // [length]
    const std::complex<float>* gains;     // [sources][length]
    const std::uint8_t* wanted;           // [sources]: the combination's coefficients

    // Combinations that have been decoded already. Only points that agree with them count.
    int knowns;
    const std::uint8_t* known_coefficients;  // [knowns][sources]
    const std::uint8_t* known_values;        // [knowns][length]

    float* posterior;  // [length][order]
};

// Sums over all order^sources points. Returns what a symbol tells of the combination, in bits.
float demap(const Demapping& job);

}  // namespace cfqpr::coding
