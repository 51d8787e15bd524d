#include "search.h"

#include <limits>

#include "group_tile.h"
#include "methods/qpr_phase.h"

namespace cfqpr {
namespace {

QprPhase make_fallback(Options options, Pacer& pacer) {
    options.k_max = std::numeric_limits<int>::max() - 1;
    return QprPhase(options, pacer);
}

void copy_lanes(const std::vector<Pack>& from, unsigned lanes, std::vector<Pack>& to) {
    for (; lanes; lanes &= lanes - 1) {
        const int lane = __builtin_ctz(lanes);
        for (std::size_t row = 0; row < to.size(); ++row) to[row][lane] = from[row][lane];
    }
}

}  // namespace

void improve_unfinished(const Options& options, Pacer& pacer, Tile& tile, unsigned lanes) {
    Tile fallback = tile;
    make_fallback(options, pacer).choose(fallback);
    lanes &=
        lanes_below(tile.noise(options, fallback.a.data()), tile.noise(options, tile.a.data()));
    copy_lanes(fallback.a, lanes, tile.a);
}

void improve_unfinished(const Options& options, Pacer& pacer, GroupTile& groups, unsigned lanes) {
    std::vector<Pack> fallback = groups.answers.a;
    QprPhase method = make_fallback(options, pacer);
    groups.try_rows(method, fallback.data());
    lanes &= lanes_below(groups.noise(fallback.data()), groups.noise(groups.answers.a.data()));
    copy_lanes(fallback, lanes, groups.answers.a);
}

}  // namespace cfqpr
