// The inner loop of waveforms/ofdm/equations.py: each tile's equations, one after another.
#pragma once

#include "decoder.h"
#include "demapper.h"

namespace cfqpr::coding {

// In the order of OUTCOMES there.
enum Outcome : std::uint8_t { kZeroInField, kLowRate, kUndecoded, kDecoded };

// The limits are of the mutual information, in bits.
struct Policy {
    bool can_be_exact;  // otherwise only the linear demapper is used
    float least;        // for an equation to be tried
    // For a first equation to be tried from the linear demapper, with the exact one only if it
    // fails. Infinity leaves the linear demapper out.
    float least_linear;
};

struct Tiles {
    Superposition first;  // the other tiles' arrays follow its own
    int count, equations;
    const std::int32_t* order;            // [count]: the likely slowest first
    const std::complex<float>* integers;  // [count][equations][sources]
    const std::uint8_t* coefficients;     // the same as field elements
    const std::uint8_t* dithers;          // [count][equations][length]
    std::uint8_t* words;                  // the same shape: each codeword that is found
    std::uint8_t* outcomes;               // [count][equations]
};

// Those that are decoded narrow down the points for the tile's next.
void decode_tiles(const Code& code, const Policy& policy, const Tiles& tiles);

}  // namespace cfqpr::coding
