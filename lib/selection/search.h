// The base of the methods that take one channel vector at a time, within a budget.
#pragma once

#include <algorithm>
#include <vector>

#include "method.h"
#include "numbers.h"

namespace cfqpr {

// Work is counted in steps of a few nanoseconds, never in time, so answers are repeatable.
class Budget {
public:
    Budget(std::int64_t steps, CancelPoller& poller) : left_(steps), poller_(poller) {}

    // False once the budget is overdrawn.
    bool spend(std::int64_t steps) {
        poller_.worked(steps);
        return (left_ -= steps) >= 0;
    }
    // Sets some steps aside for one part of the work, which then returns what it has not spent.
    Budget take(std::int64_t steps) { return left_ -= steps, Budget(steps, poller_); }
    void give_back(const Budget& part) { left_ += part.left_; }

    std::int64_t left() const { return left_; }
    bool overdrawn() const { return left_ < 0; }

private:
    std::int64_t left_;
    CancelPoller& poller_;
};

// With Number = double, a complex channel appears as its real equivalent.
template <class Number>
struct Channel {
    std::vector<Number> h, gain;  // gain = amplitude * h
    double amplitude, total;      // total = 1 + |gain|^2

    int size() const { return int(h.size()); }

    int strongest() const {
        int found = 0;
        double most = 0;
        for (int l = 0; l < size(); ++l) {
            found = energy(gain[l]) > most ? l : found;
            most = std::max(most, energy(gain[l]));
        }
        return found;
    }

    // Fills `order` with the sources, strongest first and equals by index.
    void rank(std::vector<int>& order) const {
        order.resize(size());
        for (int i = 0; i < size(); ++i) {  // counting has no branch to mispredict
            const double own = energy(gain[i]);
            int stronger = 0;
            for (int j = 0; j < i; ++j) stronger += energy(gain[j]) >= own;
            for (int j = i + 1; j < size(); ++j) stronger += energy(gain[j]) > own;
            order[stronger] = i;
        }
    }

    // The MMSE scaling of `gain`.
    Number alpha(const Number* a) const {
        Number sum = 0;
        for (int l = 0; l < size(); ++l) sum += conj(gain[l]) * a[l];
        return sum * (1 / total);
    }

    // The effective noise f(a).
    double noise(const Number* a) const {
        const Number scaling = alpha(a);
        double sum = energy(scaling);
        for (int l = 0; l < size(); ++l) sum += energy(scaling * gain[l] - a[l]);
        return sum;
    }

    // Of the multiples of `a` by a unit, which all have one rate, takes that with alpha nearest to
    // the positive real axis.
    void normalise_unit(Number* a) const {
        const Number unit = normalising_unit(alpha(a));
        for (int l = 0; l < size(); ++l) a[l] = a[l] * unit;
    }
};

// Gives each of `lanes` the answer of qpr_phase where that is better.
void improve_unfinished(const Options& options, CancelPoller& poller, Batch& batch, unsigned lanes);
void improve_unfinished(const Options& options, CancelPoller& poller, GroupBatch& groups,
                        unsigned lanes);

template <class Number>
class Search : public Method {
public:
    Search(const Options& options, CancelPoller& poller)
        : options_(options),
          poller_(poller),
          size_(kIsComplex<Number> ? options.sources : options.dims()),
          channel_{std::vector<Number>(size_), std::vector<Number>(size_), 0, 0},
          answer_(size_ * options.equations) {}

    void choose(Batch& batch) override { choose_in_lanes(batch, kAllLanes); }

protected:
    void choose_in_lanes(Batch& batch, unsigned lanes) {
        const unsigned unfinished =
            search_lanes(batch, lanes, [&](int lane, Budget& budget, Number* a) {
                read_channel(batch, lane);
                std::fill(answer_.begin(), answer_.end(), Number(0));
                const int strongest = channel_.strongest();
                a[strongest] = normalising_unit(conj(channel_.gain[strongest]));
                search(channel_, budget, a);
            });
        if (unfinished) improve(batch, unfinished);
    }

    // `a` arrives as the strongest source alone. Leaves the best found there, even if unfinished.
    virtual void search(const Channel<Number>& channel, Budget& budget, Number* a) = 0;

    // For the lanes that ran out of budget.
    virtual void improve(Batch& batch, unsigned lanes) {
        improve_unfinished(options_, poller_, batch, lanes);
    }

    // Gives each of `lanes` in use a budget and room for its answers. Returns those that overdrew.
    template <class SearchLane>
    unsigned search_lanes(Batch& batch, unsigned lanes, SearchLane search_lane) {
        unsigned unfinished = 0;
        for (lanes &= batch.used_lanes(); lanes; lanes &= lanes - 1) {
            const int lane = __builtin_ctz(lanes);
            Budget budget(options_.budget, poller_);
            search_lane(lane, budget, answer_.data());
            for (int equation = 0; equation < options_.equations; ++equation) {
                write_lane(&answer_[equation * size_], size_, &batch.a[equation * options_.dims()],
                           lane);
            }
            unfinished |= unsigned{budget.overdrawn() && batch.is_valid(lane)} << lane;
        }
        batch.mark_unfinished(unfinished);
        return unfinished;
    }

    const Options options_;
    CancelPoller& poller_;

private:
    void read_channel(const Batch& batch, int lane) {
        channel_.amplitude = batch.amplitude[lane];
        channel_.total = batch.total[lane];
        read_lane(batch.h.data(), lane, channel_.h);
        for (int l = 0; l < size_; ++l) channel_.gain[l] = channel_.h[l] * channel_.amplitude;
    }

    int size_;
    Channel<Number> channel_;
    std::vector<Number> answer_;
};

}  // namespace cfqpr
