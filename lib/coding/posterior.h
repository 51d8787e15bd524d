// What both demappers do last.
#pragma once

#include "approximate.h"
#include "complex_floats.h"
#include "demapper.h"

namespace cfqpr::coding {

constexpr float kLog2E = 1.442695f, kLeastExponent = -40;

// `exponent` is at most 0. No value is ever ruled out.
inline Floats weight_of(Floats exponent) { return exp2(max(exponent, floats(kLeastExponent))); }

// In units of the prime, reducing modulo the prime is rounding.
inline Complexes inverse_of(Sample prime) {
    return conj(complexes(prime)) * (1 / norm(complexes(prime)));
}

inline Complexes reduced(Complexes x) { return x - Complexes{nearest(x.re), nearest(x.im)}; }

// Calls `weigh(first, weights)` for each kLanes symbols, and stores the weights as probabilities.
// Returns the mutual information.
template <int kOrder, class Weigh>
CFQPR_INLINE float fill_posterior(int length, float* posterior, Weigh weigh) {
    [[maybe_unused]] const FlushedDenormals flushed;
    double total_entropy = 0;
    for (int first = 0; first < length; first += kLanes) {
        Floats weights[kOrder], total{}, entropy{};
        weigh(first, weights);
        for (int value = 0; value < kOrder; ++value) total += weights[value];
        const Floats scale = 1 / total;
        for (int value = 0; value < kOrder; ++value) {
            const Floats probability = weights[value] * scale;
            store(probability, posterior + value * length + first);
            entropy -= probability * log2(probability);
        }
        for (int lane = 0; lane < kLanes; ++lane) total_entropy += entropy[lane];
    }
    return log2(floats(kOrder))[0] - total_entropy / length;
}

}  // namespace cfqpr::coding
