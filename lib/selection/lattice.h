// The lattice whose squared lengths are f(a): LLL reduction and Schnorr-Euchner enumeration, over
// the integers or the Gaussian integers.
//
// Lenstra, Lenstra and Lovasz, "Factoring polynomials with rational coefficients", Math. Ann. 261,
// 1982. For complex lattices: Gan, Ling and Mow, "Complex lattice reduction algorithm for
// low-complexity full-diversity MIMO detection", IEEE Trans. Signal Process. 57(7), 2009.
// Schnorr and Euchner, "Lattice basis reduction: improved practical algorithms and solving subset
// sum problems", Math. Program. 66, 1994.
#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "breadth_first.h"
#include "cholesky_factor.h"
#include "columns.h"
#include "field.h"
#include "requirement.h"
#include "search.h"

namespace cfqpr {

template <class Number>
class Lattice {
public:
    // Starts from the sources' unit vectors, in the given order. The triangular form is known:
    // with S the energy of the later sources plus 1, row k is
    // sqrt(S / (S + |g_k|^2)) * (a_k - g_k / S * sum over later j of conj(g_j) a_j).
    void assign(const Channel<Number>& channel, const std::vector<int>& order) {
        clear(channel.size());
        double later = 1;
        for (int k = n_ - 1; k >= 0; --k) {
            const Number gain = channel.gain[order[k]];
            const double diagonal = std::sqrt(later / (later + energy(gain)));
            const Number row_scale = gain * (-diagonal / later);
            column(k)[k] = diagonal;
            for (int j = k + 1; j < n_; ++j)
                column(j)[k] = row_scale * conj(channel.gain[order[j]]);
            coefficients(k)[order[k]] = 1;
            later += energy(gain);
        }
    }

    // The order that leaves LLL the least to do.
    void assign_strongest_last(const Channel<Number>& channel) {
        channel.rank(order_);
        std::reverse(order_.begin(), order_.end());
        assign(channel, order_);
    }

    // Any lattice: one lane of `form`.
    void assign(const CholeskyFactor& form, int lane) {
        clear(form.size());
        for (int k = 0; k < n_; ++k) {
            for (int row = 0; row <= k; ++row) {
                const Complexes& entry = form.at(row, k);
                column(k)[row] = from_parts<Number>(entry.re[lane], entry.im[lane]);
            }
            coefficients(k)[k] = 1;
        }
    }

    // Writes the shortest vector of a basis that is LLL-reduced with this delta.
    void find_reduced(double delta, Budget& budget, Number* a) {
        reduce(delta, 0, budget);
        take_shortest_basis_vector(0);
        write_best(a);
    }

    // Writes `count` vectors, each the shortest that is independent of those before it: modulo
    // `prime`, unless that is 0. Out of budget they are still independent.
    void find_minima(int count, Number prime, Budget& budget, Number* a) {
        prime_ = prime;
        for (int found = 0; found < count; ++found) {
            if (found > 0) fix_best(found - 1);
            reduce(0.99, found, budget);
            take_shortest_vector(found, count == 1, budget);
            write_best(a + found * n_);
        }
    }

    // Writes the `count` shortest vectors of a basis that is no worse than LLL's. Each of that
    // one's vectors is shortened by those before it, as far as its share of the budget allows.
    void find_short_basis(int count, Budget& budget, Number* a) {
        reduce(0.99, 0, budget);
        fixed_ = 0, prime_ = 0;
        std::vector<Number> basis(n_ * n_);
        std::vector<std::pair<double, int>> ranked;
        for (int k = 0; k < n_; ++k) {
            take_basis_vector(k);
            point_ = best_;
            Budget share = budget.take(budget.left() / (n_ - k));
            if (k > 0) descend(k - 1, energy(column(k)[k]), false, share);
            budget.give_back(share);
            write_best(&basis[k * n_]);
            ranked.emplace_back(best_noise_, k);
        }
        std::sort(ranked.begin(), ranked.end());
        for (int i = 0; i < count; ++i) std::copy_n(&basis[ranked[i].second * n_], n_, a + i * n_);
    }

    // Writes the shortest vector whose coefficients of the `required` sources are not zero: modulo
    // `prime`, unless that is 0. Out of budget they are still not zero.
    void find_with(const std::vector<int>& required, Number prime, Budget& budget, Number* a) {
        std::fill_n(a, n_, Number(0));
        for (const int source : required) a[source] = 1;
        best_noise_ = noise_before_reduction(a) * kImprovement;
        best_.clear();
        reduce(0.99, 0, budget);

        requirement_.emplace(n_, prime);
        for (const int source : required) {
            std::vector<Number> weights(n_);
            for (int k = 0; k < n_; ++k) weights[k] = coefficients(k)[source];
            requirement_->add(std::move(weights));
        }
        prime_ = prime;
        enumerate(0, budget);
        if (!best_.empty()) write_best(a);
    }

private:
    static constexpr int kLoopSteps = 4;
    // Smaller trees have too few nodes to fill a level's registers.
    static constexpr int kLeastForBreadthFirst = kIsComplex<Number> ? 8 : 16;

    void clear(int n) {
        n_ = n;
        requirement_.reset();
        const int registers = registers_for<Number>(n);
        padded_ = registers * sizeof(Register) / sizeof(Number);
        space_.assign(2 * registers * n, Register{});
        columns_.resize(n);
        for (int k = 0; k < n; ++k) {
            columns_[k] = reinterpret_cast<Number*>(&space_[2 * registers * k]);
        }
    }

    // While the basis is still the sources' unit vectors, in some order.
    double noise_before_reduction(const Number* a) const {
        std::vector<Number> image(n_);
        for (int k = 0; k < n_; ++k) {
            Number coordinate = 0;
            for (int l = 0; l < n_; ++l) coordinate += coefficients(k)[l] * a[l];
            for (int row = 0; row <= k; ++row) image[row] += column(k)[row] * coordinate;
        }
        double noise = 0;
        for (const Number entry : image) noise += energy(entry);
        return noise;
    }

    // LLL, keeping the span of the first `fixed` basis vectors.
    void reduce(double delta, int fixed, Budget& budget) {
        bool is_size_reduced = false;
        for (int k = std::max(fixed, 1); k < n_ && budget.spend(kLoopSteps + k);) {
            if (!is_size_reduced) size_reduce(k, budget);
            const double swapped = energy(column(k)[k - 1]) + energy(column(k)[k]);
            if (k != fixed && delta * energy(column(k - 1)[k - 1]) > swapped) {
                swap_neighbours(k);
                budget.spend(kLoopSteps + n_);
                is_size_reduced = k > 1;  // the same vector is next, against fewer others
                k = std::max(k - 1, 1);
            } else {
                is_size_reduced = false;
                ++k;
            }
        }
    }

    void size_reduce(int k, Budget& budget) {
        const Number* const entries = column(k);
        for (int j = k - 1; j >= 0; --j) {
            const Number entry = entries[j];
            const double diagonal = real(column(j)[j]), half = diagonal * (0.5 + 1e-9);
            if (std::max(std::abs(real(entry)), std::abs(imag(entry))) <= half) continue;
            add_multiple(k, j, nearest(entry * (-1 / diagonal)));
            budget.spend(1 + n_ / 2);
        }
    }

    // Takes the shortest basis vector after the first `fixed` as the best so far.
    void take_shortest_basis_vector(int fixed) {
        int shortest = fixed;
        for (int k = fixed; k < n_; ++k) {
            const double noise = noise_of_basis_vector(k);
            if (k == fixed || noise < best_noise_) best_noise_ = noise, shortest = k;
        }
        take_basis_vector(shortest);
    }

    void take_basis_vector(int k) {
        best_noise_ = noise_of_basis_vector(k);
        best_.assign(n_, 0);
        best_[k] = 1;
    }

    double noise_of_basis_vector(int k) const {
        double noise = 0;
        for (int row = 0; row <= k; ++row) noise += energy(column(k)[row]);
        return noise;
    }

    // Finds the shortest vector outside the span of the first `fixed` basis vectors. It skips that
    // sublattice, in which a rank-deficient channel has millions of shorter vectors.
    void take_shortest_vector(int fixed, bool is_only_search, Budget& budget) {
        take_shortest_basis_vector(fixed);
        best_noise_ *= kImprovement;
        // Breadth first spends a little more, which a later search would miss.
        if (is_only_search && n_ >= kLeastForBreadthFirst &&
            breadth_first_.search(columns_, best_noise_, budget, best_.data())) {
            return;
        }
        enumerate(fixed, budget);
    }

    void enumerate(int fixed, Budget& budget) {
        point_.assign(n_, 0);
        fixed_ = fixed;
        descend(n_ - 1, 0, true, budget);
    }

    // The vector last taken, as coefficients of the sources.
    void write_best(Number* a) const {
        std::fill_n(a, n_, Number(0));
        for (int k = 0; k < n_; ++k) {
            if (energy(best_[k]) == 0) continue;
            for (int l = 0; l < n_; ++l) a[l] += coefficients(k)[l] * best_[k];
        }
    }

    // Changes the basis, by Euclid's algorithm, until its first `fixed` + 1 vectors span the
    // vector last taken.
    void fix_best(int fixed) {
        for (int k = n_ - 1; k > fixed; --k) {
            while (energy(best_[k]) != 0) {
                const Number times = nearest_quotient(best_[k - 1], best_[k]);
                best_[k - 1] -= times * best_[k];
                add_multiple(k, k - 1, times);
                swap_neighbours(k);
                std::swap(best_[k - 1], best_[k]);
            }
        }
    }

    // Basis vector k in orthonormal coordinates, and as coefficients of the sources.
    Number* column(int k) const { return columns_[k]; }
    Number* coefficients(int k) const { return columns_[k] + padded_; }

    CFQPR_INLINE void add_multiple(int to, int from, Number times) {
        Number *const sum = column(to), *const term = column(from);
        const int n = n_, padded = padded_;
        add_scaled(sum, term, times, from + 1);
        add_scaled(sum + padded, term + padded, times, n);
    }

    // Swaps vectors k - 1 and k. A reflection makes the form triangular again, its diagonal real.
    void swap_neighbours(int k) {
        std::swap(columns_[k - 1], columns_[k]);
        const double length = std::sqrt(energy(column(k - 1)[k - 1]) + energy(column(k - 1)[k]));
        const Number cosine = column(k - 1)[k - 1] * (1 / length);
        const double sine = real(column(k - 1)[k]) / length;
        column(k - 1)[k - 1] = length;
        column(k - 1)[k] = 0;
        Number* const* const columns = columns_.data();
        for (int j = k, n = n_; j < n; ++j) reflect(columns[j] + k - 1, cosine, sine);
    }

    // Tries every value of coordinate k, nearest first. While all later ones are zero, one
    // quadrant stands for the other three.
    void descend(int k, double noise, bool zero_so_far, Budget& budget) {
        if (k == fixed_ - 1 && (zero_so_far || is_in_fixed_span())) return;
        if (requirement_ && k + 1 < n_ && requirement_->fails_at(k + 1, point_)) {
            budget.spend(steps_for_node(n_ - k));
            return;
        }
        if (k < 0) {
            best_noise_ = noise * kImprovement;
            best_ = point_;
            return;
        }
        const double diagonal = real(column(k)[k]), weight = diagonal * diagonal;
        Number centre = 0;
        for (int j = k + 1; j < n_; ++j) centre -= column(j)[k] * point_[j];
        centre = centre * (1 / diagonal);
        if (!budget.spend(steps_for_node(n_ - k))) return;

        for (Zigzag x(real(centre), zero_so_far);; x.advance()) {
            const double with_x = noise + weight * energy(x.value - real(centre));
            if (with_x >= best_noise_ || !budget.spend(1)) return;
            const bool still_zero = zero_so_far && x.value == 0;
            for (Zigzag y(imag(centre), zero_so_far);; y.advance()) {
                const double with_y = with_x + weight * energy(y.value - imag(centre));
                if (with_y >= best_noise_ || budget.overdrawn()) break;
                point_[k] = from_parts<Number>(x.value, y.value);
                descend(k - 1, with_y, still_zero, budget);
                if (!kIsComplex<Number> || still_zero) break;
            }
        }
    }

    // Modulo the prime, the vectors found span just what the first `fixed_` basis vectors do.
    bool is_in_fixed_span() const {
        const auto is_zero = [&](Number x) { return Field<Number>{prime_}.is_zero(x); };
        return energy(prime_) != 0 && std::all_of(point_.begin() + fixed_, point_.end(), is_zero);
    }

    // The integers in order of distance from a centre, or 0, 1, 2, ... if only upward.
    struct Zigzag {
        Zigzag(double centre, bool upward)
            : value(nearest(centre)), step(centre < value ? -1 : 1), upward(upward) {}

        void advance() {
            value += step;
            if (!upward) step = -step - std::copysign(1.0, step);
        }

        double value, step;
        bool upward;
    };

    int n_ = 0, padded_ = 0, fixed_ = 0;
    std::vector<Register> space_;
    std::vector<Number*> columns_;      // in `space_`, so that a swap moves no numbers
    std::vector<Number> point_, best_;  // coordinates in the basis
    double best_noise_ = 0;
    Number prime_ = 0;
    std::optional<Requirement<Number>> requirement_;
    std::vector<int> order_;
    BreadthFirst<Number> breadth_first_;
};

}  // namespace cfqpr
