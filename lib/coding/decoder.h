// Layered belief propagation for an LDPC code over one of the DecodedFields.
#pragma once

#include <cstdint>

namespace cfqpr::coding {

// Check c says that the sum of weights[e] * symbol[variables[e]] is 0, over the edges e from
// check_starts[c] up to check_starts[c + 1]. No symbol is in more than three checks.
struct Code {
    int order, length, checks;
    const std::int32_t* check_starts;
    const std::int32_t* variables;
    const std::int32_t* weights;
};

struct Decoding {
    int tries;
    const std::int32_t* tried;    // [tries]: which words, in this order
    const float* posteriors;      // [words][order][length], of symbol + dither
    const std::uint8_t* dithers;  // [words][length]
    std::uint8_t* symbols;        // [words][length]: each codeword that was found
    std::uint8_t* found;          // [words]
};

// Throws std::invalid_argument for a code that it cannot serve.
void decode(const Code& code, const Decoding& job);

}  // namespace cfqpr::coding
