// The values that `optimal` tries for the strongest source's coefficient.
#pragma once

#include <algorithm>
#include <tuple>
#include <vector>

namespace cfqpr {

// Small ones first: the positive integers, or 0 and one quadrant of the Gaussian integers.
// Neither part passes `side`.
template <class Number>
struct Roots {
    Roots(bool is_complex, int side) {
        std::vector<std::tuple<int, int, int>> points;
        if (is_complex) points.emplace_back(0, 0, 0);
        for (int x = 1; x <= side; ++x) {
            for (int y = 0; y <= (is_complex ? side : 0); ++y)
                points.emplace_back(x * x + y * y, x, y);
        }
        std::sort(points.begin(), points.end());
        for (const auto& [norm, x, y] : points) re.push_back(x), im.push_back(y);
    }

    std::vector<Number> re, im;
};

}  // namespace cfqpr
