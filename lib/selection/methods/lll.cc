// LLL reduction with delta = 0.75, over the Gaussian integers for a complex channel. The answer is
// the shortest basis vector.
#include <numeric>

#include "../lattice.h"

namespace cfqpr {
namespace {

template <class Number>
class Lll : public Search<Number> {
public:
    Lll(const Options& options, Pacer& pacer)
        : Search<Number>(options, pacer), as_given_(options.sources) {
        std::iota(as_given_.begin(), as_given_.end(), 0);
    }

private:
    void search(const Channel<Number>& channel, Budget& budget, Number* a) override {
        lattice_.assign(channel, as_given_);
        lattice_.reduce(0.75, 0, budget);
        lattice_.take_shortest_basis_vector(0);
        lattice_.write_best(a);
        channel.set_upright(a);
    }

    std::vector<int> as_given_;
    Lattice<Number> lattice_;
};

const Registered<Lll<double>, Lll<Complex>> registered("lll");

}  // namespace
}  // namespace cfqpr
