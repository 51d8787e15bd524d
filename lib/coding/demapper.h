// The posterior of an integer combination of the sources' symbols.
#pragma once

#include <complex>
#include <cstdint>

#include "fields.h"

namespace cfqpr::coding {

constexpr int kMostSources = 4, kMostAntennas = 4;

// One codeword's worth of y[n] = sum of gains[n][l] * points[x[l]] + noise of power 1.
struct Superposition {
    int order, sources, antennas;
    int length;                           // a multiple of 16
    std::complex<float> prime;            // on the scale of the points
    const std::complex<float>* points;    // [order]: each field element, modulo the prime
    const std::complex<float>* received;  // [antennas][length]
    const std::complex<float>* gains;     // [antennas][sources][length]
};

// Among words whose arrays follow one another.
inline Superposition nth_word(Superposition first, std::ptrdiff_t number) {
    first.received += number * first.antennas * first.length;
    first.gains += number * first.antennas * first.sources * first.length;
    return first;
}

// Combinations that have been decoded already.
struct Known {
    int count;
    const std::uint8_t* coefficients;  // [count][sources]
    const std::uint8_t* values;        // [count][length]
};

// Both fill `posterior`, which is [order][length], and return the mutual information between a
// symbol and the combination, in bits.

// Sums over those of the order^sources joint points that agree with what is known. `wanted` has
// the combination's coefficients as field elements.
float demap_exactly(const Superposition& word, const std::uint8_t* wanted, const Known& known,
                    float* posterior);

// The integer-forcing receiver: weights the antennas by the MMSE alpha for the Gaussian integers
// `wanted`, and reduces modulo the prime.
float demap_linearly(const Superposition& word, const std::complex<float>* wanted,
                     float* posterior);

}  // namespace cfqpr::coding
