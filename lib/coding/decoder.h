// Layered belief propagation for an LDPC code over one of the DecodedFields.
#pragma once

#include <cstdint>
#include <optional>

namespace cfqpr::coding {

// Check c says that the sum of weights[e] * symbol[variables[e]] is 0, over the edges e from
// check_starts[c] up to check_starts[c + 1]. No symbol is in more than three checks.
struct Code {
    int order, length, checks;
    const std::int32_t* check_starts;
    const std::int32_t* variables;
    const std::int32_t* weights;
};

struct Word {
    int number;
    const float* posterior;      // [order][length], of symbol + dither. It is read at once
    const std::uint8_t* dither;  // [length]
    std::uint8_t* symbols;       // [length]: the codeword, if it is found
};

// Where the decoder gets its work. What one word gives may make another ready.
class Words {
public:
    virtual std::optional<Word> next() = 0;
    virtual void settle(int number, bool is_found) = 0;
};

// Words that are all ready from the start.
struct Decoding {
    int words;
    const float* posteriors;      // [words][order][length]
    const std::uint8_t* dithers;  // [words][length]
    std::uint8_t* symbols;        // [words][length]
    std::uint8_t* found;          // [words]
};

// Both throw std::invalid_argument for a code that they cannot serve.
void decode(const Code& code, Words& words);
void decode(const Code& code, const Decoding& job);

}  // namespace cfqpr::coding
