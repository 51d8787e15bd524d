#include "product.h"

#include <numeric>

namespace cfqpr::coding {

void product(int order, const std::uint8_t* matrix, int rows, int columns,
             const std::uint8_t* vector, std::uint8_t* result) {
    for (int row = 0; row < rows; ++row, matrix += columns) {
        result[row] = std::inner_product(matrix, matrix + columns, vector, 0u) % order;
    }
}

}  // namespace cfqpr::coding
