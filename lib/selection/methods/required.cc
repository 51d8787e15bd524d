// The best vector among those whose required sources' coefficients are not zero: modulo the prime
// if there is one. It is the lattice search of `optimal`, less the branches that cannot comply.
#include "../lattice_search.h"

namespace cfqpr {
namespace {

template <class Number>
class Required : public LatticeSearch<Number> {
public:
    using LatticeSearch<Number>::LatticeSearch;

private:
    void search(const Channel<Number>& channel, Budget& budget, Number* a) override {
        this->lattice_.assign_strongest_last(channel);
        search_lattice(budget, a);
        channel.normalise_unit(a);
    }

    void search_lattice(Budget& budget, Number* a) override {
        const Options& options = this->options_;
        this->lattice_.find_with(options.required, prime_of<Number>(options), budget, a);
    }

    // The usual fall-back knows nothing of the requirement, so the best found stands.
    void improve(Batch&, unsigned) override {}
    void improve_groups(GroupBatch&, unsigned) override {}
};

const Registered<Required<double>, Required<Complex>> registered("required");

}  // namespace
}  // namespace cfqpr
