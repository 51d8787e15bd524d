#include "elimination.h"

#include <algorithm>

#include "fields.h"

namespace cfqpr::coding {
namespace {

using Byte = std::uint8_t;
using Sum = std::uint16_t;

enum State : Byte { kEmpty, kMixed, kSolved };

template <int kOrder>
class Elimination {
public:
    explicit Elimination(const System& system) : system_(system) {}

    std::vector<int> add(const Byte* equation) const {
        const std::vector<Sum> rest = reduced(equation);
        const auto first = rest.begin(), last = first + system_.unknowns;
        const int pivot = int(std::find_if(first, last, [](Sum x) { return x; }) - first);
        if (pivot == system_.unknowns) return {};

        const Sum factor = inverse(rest[pivot]);
        std::transform(first, rest.end(), row(pivot),
                       [=](Sum x) { return Sum(x * factor) % kOrder; });
        system_.states[pivot] = kMixed;
        std::vector<int> solved;
        for (int at = 0; at < system_.unknowns; ++at) {
            if (system_.states[at] != kMixed || !row(at)[pivot]) continue;
            if (at != pivot) clear(row(at), pivot);
            if (std::count(row(at), row(at) + system_.unknowns, 0) == system_.unknowns - 1) {
                system_.states[at] = kSolved;
                solved.push_back(at);
            }
        }
        return solved;
    }

private:
    static constexpr int kTermsInASum = 0xFFFF / (kOrder * kOrder) - 1;

    Byte* row(int at) const { return system_.rows + std::size_t(at) * system_.width; }

    static Sum inverse(Sum x) {
        Sum found = 1;
        while (found * x % kOrder != 1) ++found;
        return found;
    }

    // The equation, with every pivot taken out of it.
    std::vector<Sum> reduced(const Byte* equation) const {
        const int unknowns = system_.unknowns, width = system_.width;
        std::vector<Sum> sums(equation, equation + width);
        const auto wrap = [&] {
            for (Sum& x : sums) x %= kOrder;
        };
        for (int at = 0, terms = 0; at < unknowns; ++at) {
            if (!equation[at] || system_.states[at] == kEmpty) continue;
            const Sum factor = kOrder - equation[at];
            const Byte* const other = row(at);
            Sum* const to = sums.data();
            const int start = system_.states[at] == kSolved ? unknowns : 0;
            for (int i = start; i < width; ++i) to[i] += factor * other[i];
            to[at] = 0;
            if (++terms % kTermsInASum == 0) wrap();
        }
        wrap();
        return sums;
    }

    // Takes the pivot's row out of another.
    void clear(Byte* __restrict__ to, int pivot) const {
        const Byte* __restrict__ from = row(pivot);
        const Sum factor = kOrder - to[pivot];
        const int width = system_.width;
        for (int i = pivot; i < width; ++i) to[i] = Sum(to[i] + factor * from[i]) % kOrder;
    }

    const System system_;
};

}  // namespace

std::vector<int> eliminate(const System& system, const std::uint8_t* equation) {
    std::vector<int> solved;
    LinkFields::with(system.order,
                     [&](auto order) { solved = Elimination<order()>(system).add(equation); });
    return solved;
}

}  // namespace cfqpr::coding
