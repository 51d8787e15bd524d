// Strip mining: a few batches of consecutive vectors, which take each step together.
//
// One batch's steps wait on each other, through divisions and long sums. In a short loop over
// batches the CPU overlaps them, and the channel's type and size are looked at only once.
#pragma once

#include <vector>

#include "batch.h"

namespace cfqpr {

class Strip {
public:
    static constexpr int kMostBatches = 16;

    explicit Strip(const Options& options);

    // Loads as many of the vectors from `first` up to `end` as fit, and returns how many that is.
    int load(const Job& job, std::ptrdiff_t first, std::ptrdiff_t end);
    // Returns the set of statuses stored, one bit each.
    unsigned store(const Job& job);

    Batch* batches() { return batches_.data(); }
    int size() const { return size_; }

private:
    template <bool IsComplex, class Number, class Size>
    void load_whole_batches(const Job& job, Size dims);
    template <bool IsComplex, class Size>
    void store_whole_batches(const Job& job, Size dims);
    Batch::Places places_in(int batch) const;

    std::vector<Batch> batches_;
    std::ptrdiff_t first_ = 0;
    int size_ = 0;
    int whole_ = 0;  // the batches that have a vector in every lane
};

}  // namespace cfqpr
