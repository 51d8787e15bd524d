// Once v cannot be shortened by a multiple of u and is no shorter than u, the part of v at right
// angles to u has at least half of u's energy. Every Gaussian integer but 0 and the units has
// energy 2 or more, so no combination is shorter than u.
#include "optimal_pair.h"

namespace cfqpr {
namespace {

struct Complexes {
    Pack re, im;
};

CFQPR_INLINE Complexes operator+(Complexes x, Complexes y) { return {x.re + y.re, x.im + y.im}; }
CFQPR_INLINE Complexes operator*(Complexes x, Pack y) { return {x.re * y, x.im * y}; }
CFQPR_INLINE Complexes operator*(Complexes x, Complexes y) {
    return {x.re * y.re - x.im * y.im, x.re * y.im + x.im * y.re};
}
CFQPR_INLINE Complexes conj(Complexes x) { return {x.re, 0 - x.im}; }
CFQPR_INLINE Pack energy(Complexes x) { return x.re * x.re + x.im * x.im; }
CFQPR_INLINE Complexes nearest(Complexes x) { return {cfqpr::nearest(x.re), cfqpr::nearest(x.im)}; }
CFQPR_INLINE Complexes where(Mask mask, Complexes x, Complexes y) {
    return {where(mask, x.re, y.re), where(mask, x.im, y.im)};
}

// a[0], and how far a[1] is from the real value that would suit it best.
struct Point {
    Complexes first, miss;
};

CFQPR_INLINE Point where(Mask mask, const Point& x, const Point& y) {
    return {where(mask, x.first, y.first), where(mask, x.miss, y.miss)};
}

}  // namespace

void choose_optimal_pair(const Options& options, Tile& tile) {
    const Complexes g0 = Complexes{tile.h[0], tile.h[2]} * tile.amplitude;
    const Complexes g1 = Complexes{tile.h[1], tile.h[3]} * tile.amplitude;
    const Pack head = 1 + energy(g0), first_weight = 1 / head, miss_weight = head / tile.total;
    const Complexes lean = g1 * conj(g0) * first_weight;
    const auto noise = [&](const Point& x) {
        return energy(x.first) * first_weight + energy(x.miss) * miss_weight;
    };

    Point u{{0, 0}, {1, 0}}, v{{1, 0}, lean * -1};
    for (Pack shortest = noise(u);;) {
        const Complexes overlap =
            conj(u.first) * v.first * first_weight + conj(u.miss) * v.miss * miss_weight;
        const Complexes times = nearest(overlap * (-1 / shortest));
        const Point reduced{v.first + times * u.first, v.miss + times * u.miss};
        const Pack length = noise(reduced), to_beat = shortest * kImprovement;
        if (!lanes_below(length, to_beat)) break;
        const Mask shorter = length < to_beat;
        v = where(shorter, u, v);  // a lane that has finished repeats its last step
        u = where(shorter, reduced, u);
        shortest = where(shorter, length, shortest);
    }

    const auto write = [&](Complexes first, Complexes second) {
        tile.a[0] = first.re + 0, tile.a[1] = second.re + 0;  // adding 0 turns -0 into 0
        tile.a[2] = first.im, tile.a[3] = second.im;
    };
    const Complexes second = nearest(u.miss + lean * u.first);
    write(u.first, second);

    // As Channel::set_upright.
    const Fit scaling = fit(options, tile.h.data(), tile.amplitude, tile.total, tile.a.data());
    const Complexes unit = where(abs(scaling.alpha_re) < abs(scaling.alpha_im),
                                 Complexes{0, where(scaling.alpha_im < 0, 1, -1)},
                                 Complexes{where(scaling.alpha_re < 0, -1, 1), 0});
    write(u.first * unit, second * unit);
}

}  // namespace cfqpr
