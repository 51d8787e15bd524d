// That some sources' coefficients are not zero: modulo a prime or, if that is 0, as integers.
//
// A search fixes a vector's coordinates in a basis from the last to the first. Each condition is
// tested as soon as no later coordinate can change it, since a sublattice in which it fails may
// have millions of short vectors.
#pragma once

#include <algorithm>
#include <vector>

#include "field.h"

namespace cfqpr {

template <class Number>
class Requirement {
public:
    Requirement(int size, Number prime) : prime_(prime), by_level_(size) {}

    // One more source, by its coefficient in each basis vector.
    void add(std::vector<Number> weights) {
        Condition added{std::move(weights), 0};
        for (std::size_t level = 0; level < by_level_.size(); ++level) {
            if (is_zero(added.weights[level])) continue;
            if (by_level_[level].empty() || !is_binary()) {
                by_level_[level].push_back(std::move(added));
                return;
            }
            // In the field of 2, u and v are both 1 just if u and u + v + 1 are. That sum lacks
            // this coordinate, so the search learns of a conflict before it gets here.
            const Condition& other = by_level_[level].front();
            for (std::size_t k = level; k < by_level_.size(); ++k) {
                added.weights[k] = reduced(added.weights[k] + other.weights[k]);
            }
            added.offset = reduced(added.offset + other.offset + Number(1));
        }
    }

    // Tests the conditions that the coordinates from `level` on have just settled.
    bool fails_at(int level, const std::vector<Number>& point) const {
        const auto fails = [&](const Condition& condition) {
            Number sum = condition.offset;
            for (std::size_t k = level; k < point.size(); ++k) {
                sum += condition.weights[k] * point[k];
            }
            return is_zero(sum);
        };
        return std::any_of(by_level_[level].begin(), by_level_[level].end(), fails);
    }

private:
    // The weighted sum of the coordinates, plus the offset, must not be zero.
    struct Condition {
        std::vector<Number> weights;
        Number offset;
    };

    bool is_binary() const { return energy(prime_) == (kIsComplex<Number> ? 2 : 4); }
    bool is_zero(Number x) const { return energy(reduced(x)) == 0; }
    Number reduced(Number x) const {
        return energy(prime_) == 0 ? x : Field<Number>{prime_}.reduced(x);
    }

    const Number prime_;
    std::vector<std::vector<Condition>> by_level_;
};

}  // namespace cfqpr
