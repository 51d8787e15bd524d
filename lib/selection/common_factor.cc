#include "common_factor.h"

#include "group_batch.h"
#include "strip.h"

namespace cfqpr {
namespace {

// A real number in each lane, under the names that Complexes has.
CFQPR_INLINE Pack conj(Pack x) { return x; }
CFQPR_INLINE Pack energy(Pack x) { return x * x; }

// The nearest to x / y, or 0 where y is 0.
template <class Numbers>
CFQPR_INLINE Numbers quotient(Numbers x, Numbers y) {
    const Pack size = energy(y);
    return nearest(x * conj(y) * (1 / where(size < 1, 1, size)));
}

// Of a divisor's multiples by the units, the one in the first quadrant. A unit so becomes 1.
// A batch holds conjugates, so here that is the fourth.
CFQPR_INLINE Pack in_first_quadrant(Pack x) { return abs(x); }
CFQPR_INLINE Complexes in_first_quadrant(Complexes x) {
    const Pack re = abs(x.re), im = abs(x.im);
    return conj(where(0 < where(re < 1, 1, x.re * x.im), Complexes{im, re}, Complexes{re, im}));
}

template <class Numbers>
class WithoutCommonFactor : public Method {
    static constexpr bool kComplex = std::is_same_v<Numbers, Complexes>;

public:
    WithoutCommonFactor(std::unique_ptr<Method> method, const Options& options)
        : method_(std::move(method)), sources_(options.sources) {}

    void choose(Batch& batch) override { choose_for_batches(&batch, 1); }

    void choose_for_batches(Batch* batches, int count) override {
        method_->choose_for_batches(batches, count);
        divide(batches, count);
    }

    void choose_for_groups(GroupBatch& groups) override {
        method_->choose_for_groups(groups);
        divide(&groups.answers, 1);
    }

private:
    CFQPR_INLINE Numbers entry(const std::vector<Pack>& rows, int source) const {
        if constexpr (kComplex) {
            return {rows[source], rows[sources_ + source]};
        } else {
            return rows[source];
        }
    }

    void divide(Batch* batches, int count) const {
        Numbers factors[Strip::kMostBatches];
        find_factors(batches, count, factors);
        for (int i = 0; i < count; ++i) {
            const Pack size = energy(factors[i]);
            if (lanes_below(1, size)) divide_by(in_first_quadrant(factors[i]), batches[i].a);
            if (const unsigned zeros = lanes_below(size, 1)) take_strongest(batches[i], zeros);
        }
    }

    // Euclid's algorithm. Each step waits on a division, so the batches take theirs in turn.
    void find_factors(const Batch* batches, int count, Numbers* factors) const {
        Numbers others[Strip::kMostBatches];
        for (int i = 0; i < count; ++i) factors[i] = entry(batches[i].a, 0);
        unsigned open = (1u << count) - 1;  // the batches in which some factor is not yet a unit
        for (int source = 1; source < sources_ && open; ++source) {
            for_each(open, [&](int i) { others[i] = entry(batches[i].a, source); });
            for (unsigned busy = open; busy;) {
                for_each(busy, [&](int i) {
                    Numbers &x = factors[i], &y = others[i];
                    x = x - quotient(x, y) * y;
                    y = y - quotient(y, x) * x;
                    busy ^= unsigned{!lanes_below(1, min(energy(x), energy(y)))} << i;
                });
            }
            for_each(open, [&](int i) {  // of the two, one is now 0 or a unit
                const Numbers x = factors[i], y = others[i];
                const Mask is_x = abs(energy(x) - 1) * energy(y) < 1;
                factors[i] = where(is_x, x, y);
                open ^= unsigned{!lanes_below(0, abs(energy(factors[i]) - 1))} << i;
            });
        }
    }

    template <class Body>
    CFQPR_INLINE static void for_each(unsigned chosen, Body body) {
        for (; chosen; chosen &= chosen - 1) body(__builtin_ctz(chosen));
    }

    CFQPR_INLINE void divide_by(Numbers factor, std::vector<Pack>& a) const {
        for (int source = 0; source < sources_; ++source) {
            const Numbers divided = quotient(entry(a, source), factor);
            if constexpr (kComplex) {  // adding 0 turns -0 into 0
                a[source] = divided.re + 0, a[sources_ + source] = divided.im + 0;
            } else {
                a[source] = divided + 0;
            }
        }
    }

    void take_strongest(Batch& batch, unsigned lanes) const {
        for_each(lanes, [&](int lane) {
            const auto power = [&](int source) { return energy(entry(batch.h, source))[lane]; };
            int strongest = 0;
            for (int source = 1; source < sources_; ++source) {
                if (power(source) > power(strongest)) strongest = source;
            }
            batch.a[strongest][lane] = 1;
        });
    }

    const std::unique_ptr<Method> method_;
    const int sources_;
};

}  // namespace

std::unique_ptr<Method> without_common_factor(std::unique_ptr<Method> method,
                                              const Options& options) {
    if (options.is_complex) {
        return std::make_unique<WithoutCommonFactor<Complexes>>(std::move(method), options);
    }
    return std::make_unique<WithoutCommonFactor<Pack>>(std::move(method), options);
}

}  // namespace cfqpr
