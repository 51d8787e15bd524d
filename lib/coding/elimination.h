// Gauss-Jordan elimination over one of the LinkFields, an equation at a time.
#pragma once

#include <cstdint>
#include <vector>

namespace cfqpr::coding {

// Row i is the equation whose pivot is unknown i: its coefficients, and then its symbols. It has
// zeros for every other pivot. Both arrays start as zeros.
struct System {
    int order, unknowns, width;
    std::uint8_t* rows;
    std::uint8_t* states;  // one for each row
};

// Gives the unknowns that are now solved. The symbols in their rows are their values.
std::vector<int> eliminate(const System& system, const std::uint8_t* equation);

}  // namespace cfqpr::coding
