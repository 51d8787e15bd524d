// The exact minima for two complex sources, by Gauss's reduction, one lattice per SIMD lane.
#pragma once

#include "../group_tile.h"

namespace cfqpr {

void choose_pair(const Options& options, Tile& tile);
void choose_pair(const Options& options, GroupTile& groups);

}  // namespace cfqpr
