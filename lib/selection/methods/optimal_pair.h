// The exact optimum for two complex sources, by Gauss's reduction, one channel per SIMD lane.
#pragma once

#include "../method.h"

namespace cfqpr {

void choose_optimal_pair(const Options& options, Tile& tile);

}  // namespace cfqpr
