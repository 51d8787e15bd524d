// The fields for which the kernels are compiled.
#pragma once

#include <stdexcept>
#include <type_traits>

namespace cfqpr::coding {

// In rising order.
template <int... kOrders>
struct Fields {
    // Not std::max, which GCC 14 refuses here as "used before its definition".
    static constexpr int kAll[] = {kOrders...};
    static constexpr int kLargest = kAll[sizeof...(kOrders) - 1];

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
