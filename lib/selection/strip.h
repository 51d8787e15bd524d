// A few tiles of consecutive vectors, which take each step together.
//
// One tile's steps wait on each other, through divisions and long sums. In a short loop over
// tiles the CPU overlaps them, and the channel's type and size are looked at only once.
#pragma once

#include <vector>

#include "tile.h"

namespace cfqpr {

class Strip {
public:
    static constexpr int kMostTiles = 8;

    explicit Strip(const Options& options);

    // Loads as many of the vectors from `first` up to `end` as fit, and returns how many that is.
    int load(const Job& job, std::ptrdiff_t first, std::ptrdiff_t end);
    // Returns the set of statuses stored, one bit each.
    unsigned store(const Job& job);

    Tile* tiles() { return tiles_.data(); }
    int size() const { return size_; }

private:
    template <bool IsComplex, class Number, class Size>
    void load_whole_tiles(const Job& job, Size dims);
    template <bool IsComplex, class Size>
    void store_whole_tiles(const Job& job, Size dims);
    Tile::Places places_in(int tile) const;

    std::vector<Tile> tiles_;
    std::ptrdiff_t first_ = 0;
    int size_ = 0;
    int whole_ = 0;  // the tiles that have a vector in every lane
};

}  // namespace cfqpr
