// The base of the methods that search a group's own lattice, not its rows one by one.
#pragma once

#include "group_batch.h"
#include "lattice.h"

namespace cfqpr {

// As the searches need it: a batch holds conjugates.
template <class Number>
Number prime_of(const Options& options) {
    return from_parts<Number>(options.prime_re, -options.prime_im);
}

template <class Number>
class LatticeSearch : public Search<Number> {
public:
    using Search<Number>::Search;

    void choose_for_groups(GroupBatch& groups) override {
        const unsigned unfinished =
            this->search_lanes(groups.answers, kAllLanes, [&](int lane, Budget& budget, Number* a) {
                lattice_.assign(groups.form(), lane);
                search_lattice(budget, a);
            });
        groups.answers.normalise_unit(this->options_);
        if (unfinished) improve_groups(groups, unfinished);
    }

protected:
    // Searches `lattice_`, which is assigned, and leaves the best found in `a`.
    virtual void search_lattice(Budget& budget, Number* a) = 0;

    // For the lanes that ran out of budget.
    virtual void improve_groups(GroupBatch& groups, unsigned lanes) {
        improve_unfinished(this->options_, this->poller_, groups, lanes);
    }

    Lattice<Number> lattice_;
};

}  // namespace cfqpr
