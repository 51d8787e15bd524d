// The integers, or the Gaussian integers, modulo a prime.
//
// Elimination here only multiplies and subtracts, so one code serves the fields of p and of p^2
// elements. It is exact while the prime's size is below 2^24.
#pragma once

#include <vector>

#include "numbers.h"

namespace cfqpr {

// Vectors that are independent modulo any prime are so over the complex numbers, and modulo this
// one hardly any others are dependent.
constexpr double kLargePrime = 8388587;

template <class Number>
struct Field {
    Number prime;

    Number reduced(Number x) const { return x - nearest_quotient(x, prime) * prime; }
    bool is_zero(Number x) const { return energy(reduced(x)) == 0; }

    // Makes row[at] zero, by combining `row` with `pivot`. Both are reduced; pivot[at] is not 0.
    void eliminate(std::vector<Number>& row, const std::vector<Number>& pivot, int at) const {
        const Number entry = row[at];
        if (energy(entry) == 0) return;
        for (std::size_t i = 0; i < row.size(); ++i) {
            row[i] = reduced(row[i] * pivot[at] - pivot[i] * entry);
        }
    }
};

// The span of the vectors added so far.
template <class Number>
class Span {
public:
    explicit Span(Number prime) : field_{prime} {}

    // False if the vector is in the span already.
    bool add(std::vector<Number> row) {
        for (Number& entry : row) entry = field_.reduced(entry);
        for (const auto& [at, pivot] : pivots_) field_.eliminate(row, pivot, at);
        for (std::size_t at = 0; at < row.size(); ++at) {
            if (energy(row[at]) == 0) continue;
            pivots_.emplace_back(at, std::move(row));
            return true;
        }
        return false;
    }

private:
    Field<Number> field_;
    std::vector<std::pair<int, std::vector<Number>>> pivots_;
};

}  // namespace cfqpr
