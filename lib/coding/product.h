// A matrix times a vector, modulo a prime below 256.
#pragma once

#include <cstdint>

namespace cfqpr::coding {

void product(int order, const std::uint8_t* matrix, int rows, int columns,
             const std::uint8_t* vector, std::uint8_t* result);

}  // namespace cfqpr::coding
