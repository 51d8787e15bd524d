// The DFT of a distribution over a field, as a cosine and a sine transform of half its length.
//
// Each of our fields has an element j whose square is -1. Taking u and j u together leaves five
// matrices of a quarter of the length, and so five eighths of the multiplications.
#pragma once

#include <array>
#include <cmath>
#include <type_traits>

#include "../floats.h"

namespace cfqpr::coding {

template <int kOrder>
class FieldTransform {
public:
    static_assert(kOrder % 4 == 1);
    static constexpr int kHalf = kOrder / 2, kQuarter = kOrder / 4;

    FieldTransform() {
        int j = 2;
        while (j * j % kOrder != kOrder - 1) ++j;
        std::array<bool, kOrder> is_taken{};
        for (int i = 0, u = 1; i < kQuarter; ++i) {
            while (is_taken[u]) ++u;
            const int turned = j * u % kOrder;
            elements[i] = u, elements[kQuarter + i] = turned;
            for (const int each : {u, turned}) is_taken[each] = is_taken[kOrder - each] = true;
        }
        for (int i = 0; i < kQuarter * kQuarter; ++i) {
            const int product = elements[i / kQuarter] * elements[i % kQuarter];
            const auto [c, s] = turn(product);
            const auto [jc, js] = turn(j * product);
            const float all[] = {(c + jc) / 2, (c - jc) / 2, js, s - js, s + js};
            for (int n = 0; n < kParts; ++n) factors_[i][n] = all[n] - Factor{};
        }
    }

    // The cosine transform of `even` and the sine transform of `odd`. It serves both ways.
    CFQPR_INLINE void apply(const Floats* even, const Floats* odd, Floats* by_cosine,
                            Floats* by_sine) const {
        Floats terms[kQuarter][kParts];
        for (int i = 0, ji = kQuarter; i < kQuarter; ++i, ++ji) {
            terms[i][0] = even[i] + even[ji], terms[i][1] = even[i] - even[ji];
            terms[i][2] = odd[i] + odd[ji], terms[i][3] = odd[i], terms[i][4] = odd[ji];
        }
        const Factors* factors = factors_;
#pragma GCC unroll 3
        for (int k = 0, jk = kQuarter; k < kQuarter; ++k, ++jk, factors += kQuarter) {
            Floats sums[kParts];
            for (int n = 0; n < kParts; ++n) sums[n] = terms[0][n] * factors[0][n];
#pragma GCC unroll 6
            for (int i = 1; i < kQuarter; ++i) {
                for (int n = 0; n < kParts; ++n) sums[n] += terms[i][n] * factors[i][n];
            }
            by_cosine[k] = sums[0] + sums[1], by_cosine[jk] = sums[0] - sums[1];
            by_sine[k] = sums[2] + sums[3], by_sine[jk] = sums[2] - sums[4];
        }
    }

    // The order of the inputs and of the bins. It has one of each u and -u.
    std::array<int, kHalf> elements;

private:
    static constexpr int kParts = 5;
    // Filling every lane saves an instruction each time, if the factors then still fit the cache.
    using Factor = std::conditional_t<(kOrder < 32), Floats, float>;
    using Factors = Factor[kParts];

    // The cosine and the sine, rounded so that no last bit of the C library's matters.
    static std::array<float, 2> turn(int element) {
        const double angle = 2 * M_PI * (element % kOrder) / kOrder;
        const auto rounded = [](double x) { return float(std::round(x * 0x1p22) / 0x1p22); };
        return {rounded(std::cos(angle)), rounded(std::sin(angle))};
    }

    Factors factors_[kQuarter * kQuarter];
};

}  // namespace cfqpr::coding
