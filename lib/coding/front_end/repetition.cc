#include "repetition.h"

#include "layout.h"

namespace cfqpr::coding {
namespace {

// Over the places from kFirst up to kEnd in each symbol. Each place has a sum of its own, which
// lets the compiler use SIMD, and adds in the same order on every CPU.
template <int kFirst, int kEnd>
std::complex<double> mean_product(const std::complex<float>* samples, int symbols) {
    constexpr int kParts = 2 * (kEnd - kFirst);
    float alike[kParts] = {}, crossed[kParts] = {};
    for (int symbol = 0; symbol < symbols; ++symbol) {
        const auto* early =
            reinterpret_cast<const float*>(samples + symbol * kSymbolLength + kFirst);
        const float* late = early + 2 * kFftSize;
        for (int i = 0; i < kParts; ++i) alike[i] += late[i] * early[i];
        for (int i = 0; i < kParts; i += 2) {
            crossed[i] += late[i + 1] * early[i], crossed[i + 1] += late[i] * early[i + 1];
        }
    }
    std::complex<double> sum;
    for (int i = 0; i < kParts; i += 2) {
        sum += std::complex(alike[i] + alike[i + 1], crossed[i] - crossed[i + 1]);
    }
    return sum / double(symbols * (kEnd - kFirst));
}

}  // namespace

Repetition repetition(const std::complex<float>* samples, int symbols) {
    constexpr int kPrefix = kSymbolLength - kFftSize;  // other paths blur its ends
    return {mean_product<2, kPrefix - 2>(samples, symbols),
            mean_product<kPrefix + 8, kFftSize>(samples, symbols - 1)};
}

}  // namespace cfqpr::coding
