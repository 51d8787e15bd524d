// The fields for which the kernels are compiled.
#pragma once

#include <algorithm>
#include <stdexcept>
#include <type_traits>

namespace cfqpr::coding {

template <int... kOrders>
struct Fields {
    static constexpr int kLargest = std::max({kOrders...});

    template <int... kMore>
    using And = Fields<kOrders..., kMore...>;

    static bool has(int order) { return ((order == kOrders) || ...); }

    // Calls `use` with the order as a compile-time constant.
    template <class Use>
    static void with(int order, Use use) {
        if (!has(order))
            throw std::invalid_argument("there is no kernel for a field of that order");
        ((order == kOrders ? use(std::integral_constant<int, kOrders>{}) : void()), ...);
    }
};

// Those of python/cfqpr/coding/formats.py.
using LinkFields = Fields<5, 13, 29>;
// For the baseline of a source that sends alone, which is not held to the link's fields.
using DecodedFields = LinkFields::And<61, 113, 229>;

}  // namespace cfqpr::coding
