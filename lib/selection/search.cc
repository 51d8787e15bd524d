#include "search.h"

#include <limits>

#include "methods/qpr_phase.h"

namespace cfqpr {

void improve_unfinished(const Options& options, Pacer& pacer, Tile& tile, unsigned lanes) {
    Options unlimited = options;
    unlimited.k_max = std::numeric_limits<int>::max() - 1;
    Tile fallback = tile;
    QprPhase(unlimited, pacer).choose(fallback);

    const auto noise_of = [&](const Tile& answer) {
        return fit(options, tile.h.data(), tile.amplitude, tile.total, answer.a.data()).noise;
    };
    for (lanes &= lanes_below(noise_of(fallback), noise_of(tile)); lanes; lanes &= lanes - 1) {
        const int lane = __builtin_ctz(lanes);
        for (int row = 0; row < options.dims(); ++row) tile.a[row][lane] = fallback.a[row][lane];
    }
}

}  // namespace cfqpr
