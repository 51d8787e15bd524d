// The successive minima: each vector is the best that is independent of those before it, over the
// complex numbers or modulo a prime.
//
// With as many as there are sources, they are the matrix of the integer-forcing receiver: Zhan,
// Nazer, Erez and Gastpar, "Integer-forcing linear receivers", IEEE Trans. Inf. Theory, 2014.
#include <functional>
#include <utility>

#include "../lattice_search.h"
#include "optimal_pair.h"

namespace cfqpr {
namespace {

template <class Number>
class SeveralEquations : public LatticeSearch<Number> {
public:
    using LatticeSearch<Number>::LatticeSearch;

private:
    void search(const Channel<Number>& channel, Budget& budget, Number* a) override {
        this->lattice_.assign_strongest_last(channel);
        this->search_lattice(budget, a);
        for (int i = 0; i < this->options_.equations; ++i)
            channel.normalise_unit(a + i * channel.size());
    }
};

// A fall-back, whose budget goes on all the equations alike.
template <class Number>
class ShortBasis : public SeveralEquations<Number> {
public:
    using SeveralEquations<Number>::SeveralEquations;

private:
    void search_lattice(Budget& budget, Number* a) override {
        this->lattice_.find_short_basis(this->options_.equations, budget, a);
    }

    void improve(Batch&, unsigned) override {}
    void improve_groups(GroupBatch&, unsigned) override {}
};

template <class Number>
class BestEquations : public SeveralEquations<Number> {
public:
    using SeveralEquations<Number>::SeveralEquations;

    void choose_for_groups(GroupBatch& groups) override {
        // Two minima are a basis, and so independent modulo every prime.
        if (kIsComplex<Number> && options_.sources == 2) return choose_pair(options_, groups);
        LatticeSearch<Number>::choose_for_groups(groups);
    }

private:
    using Search<Number>::options_;
    using NoiseOf = std::function<Pack(const Pack*)>;

    Number prime() const { return prime_of<Number>(options_); }

    void search_lattice(Budget& budget, Number* a) override {
        this->lattice_.find_minima(options_.equations, prime(), budget, a);
    }

    // Out of budget, `optimal` and LLL each get a budget of their own. So the first vector is no
    // worse than that of the one, and none is worse than its like in the basis of the other.
    void improve(Batch& batch, unsigned lanes) override {
        Batch first = batch, basis = batch;
        optimal()->choose(first);
        ShortBasis<Number>(options_, this->poller_).choose(basis);
        merge(batch, first.a, basis.a, lanes,
              [&](const Pack* a) { return batch.noise(options_, a); });
    }

    void improve_groups(GroupBatch& groups, unsigned lanes) override {
        const Batch found = groups.answers;
        optimal()->choose_for_groups(groups);
        const Batch first = std::exchange(groups.answers, found);
        ShortBasis<Number>(options_, this->poller_).choose_for_groups(groups);
        const Batch basis = std::exchange(groups.answers, found);
        merge(groups.answers, first.a, basis.a, lanes,
              [&](const Pack* a) { return groups.noise(a); });
    }

    std::unique_ptr<Method> optimal() const {
        Options single = options_;
        single.equations = 1;
        return methods().at("optimal")(single, this->poller_);
    }

    // Keeps the best independent ones among those found, the fall-backs and the unit vectors.
    void merge(Batch& batch, const std::vector<Pack>& fallback, const std::vector<Pack>& basis,
               unsigned lanes, NoiseOf noise_of) {
        const int n = options_.sources, dims = options_.dims();
        std::vector<Pack> candidates = batch.a;
        candidates.insert(candidates.end(), fallback.begin(), fallback.begin() + dims);
        std::vector<Number> a(n);
        for (int lane = 0; lane < batch.used; ++lane) {  // a multiple may be zero in the field
            read_lane(fallback.data(), lane, a);
            remove_common_factor(a);
            write_lane(a.data(), n, &candidates[batch.a.size()], lane);
        }
        candidates.insert(candidates.end(), basis.begin(), basis.end());
        for (int i = 0; i < n * dims; ++i) candidates.push_back(i / dims == i % dims);
        std::vector<Pack> noises;
        for (std::size_t at = 0; at < candidates.size(); at += dims) {
            noises.push_back(noise_of(&candidates[at]));
        }

        for (; lanes; lanes &= lanes - 1) {
            const int lane = __builtin_ctz(lanes);
            std::vector<std::pair<double, int>> ranked;
            for (std::size_t i = 0; i < noises.size(); ++i) ranked.emplace_back(noises[i][lane], i);
            std::sort(ranked.begin(), ranked.end());

            Span<Number> span(energy(prime()) != 0 ? prime() : Number(kLargePrime));
            int kept = 0;
            for (auto next = ranked.begin(); kept < options_.equations; ++next) {
                read_lane(&candidates[next->second * dims], lane, a);
                if (!span.add(a)) continue;
                write_lane(a.data(), n, &batch.a[kept++ * dims], lane);
                this->poller_.worked(std::int64_t{n} * n);
            }
        }
    }
};

const Registered<BestEquations<double>, BestEquations<Complex>> registered("best_equations");

}  // namespace
}  // namespace cfqpr
