// The QP relaxation of Zhou, Wen and Mow, one real channel vector per SIMD lane.
#pragma once

#include <vector>

#include "../lanes/sorting_network.h"
#include "../method.h"

namespace cfqpr {

class Qpr : public Method {
public:
    Qpr(const Options& options, Pacer& pacer);
    void choose(Tile& tile) override { choose_for_tiles(&tile, 1); }
    void choose_for_tiles(Tile* tiles, int count) override;

private:
    template <class Size>
    void solve(Size dims, Tile& tile);

    int dims_, k_max_;
    Pacer& pacer_;
    SortingNetwork network_;
    std::vector<Pack> scratch_;
};

}  // namespace cfqpr
