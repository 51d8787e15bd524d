// The strongest source alone, with the others as noise: what a relay does without
// compute-and-forward.
#include "../search.h"

namespace cfqpr {
namespace {

template <class Number>
class Strongest : public Search<Number> {
public:
    using Search<Number>::Search;

private:
    void search(const Channel<Number>&, Budget&, Number*) override {}  // every search starts there
};

const Registered<Strongest<double>, Strongest<Complex>> registered("strongest");

}  // namespace
}  // namespace cfqpr
