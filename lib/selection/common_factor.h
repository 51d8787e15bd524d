// What a decoder's prime asks of a single vector: that its entries have no common factor.
//
// Such a vector is zero modulo no prime, and dividing a factor out only lowers f.
#pragma once

#include "method.h"

namespace cfqpr {

// `method`, with each answer divided by its entries' greatest common divisor. The zero vector
// gives way to the strongest source alone.
std::unique_ptr<Method> without_common_factor(std::unique_ptr<Method> method,
                                              const Options& options);

}  // namespace cfqpr
