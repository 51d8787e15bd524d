// The successive minima: each vector is the best that is independent of those before it.
#include "../lattice.h"

namespace cfqpr {
namespace {

template <class Number>
class BestEquations : public Search<Number> {
public:
    using Search<Number>::Search;

private:
    void search(const Channel<Number>& channel, Budget& budget, Number* a) override {
        const int n = channel.size(), count = this->options_.equations;
        channel.rank(order_);
        std::reverse(order_.begin(), order_.end());
        lattice_.assign(channel, order_);
        for (int found = 0; found < count; ++found) {
            lattice_.reduce(0.99, found, budget);
            lattice_.take_shortest_vector(found, budget);
            lattice_.write_best(a + found * n);
            lattice_.fix_best(found);
            channel.set_upright(a + found * n);
        }
        if (budget.overdrawn()) sort_by_noise(channel, count, a);
    }

    static void sort_by_noise(const Channel<Number>& channel, int count, Number* a) {
        const int n = channel.size();
        const std::vector<Number> unsorted(a, a + count * n);
        std::vector<std::pair<double, int>> ranked;
        for (int i = 0; i < count; ++i) ranked.emplace_back(channel.noise(a + i * n), i);
        std::sort(ranked.begin(), ranked.end());
        for (int i = 0; i < count; ++i) std::copy_n(&unsorted[ranked[i].second * n], n, a + i * n);
    }

    std::vector<int> order_;
    Lattice<Number> lattice_;
};

const Registered<BestEquations<double>, BestEquations<Complex>> registered("best_equations");

}  // namespace
}  // namespace cfqpr
