// What the two methods that round a multiple of h share.
#pragma once

#include "../search.h"

namespace cfqpr {

// Sets a = round(alpha h). False if that is zero, or too large for the output to hold exactly;
// the rate is 0 either way.
template <class Number>
bool round_scaled(const Channel<Number>& channel, Number alpha, Number* a) {
    double norm = 0;
    for (int l = 0; l < channel.size(); ++l) {
        a[l] = nearest(alpha * channel.h[l]);
        norm += energy(a[l]);
    }
    return norm > 0 && norm <= 0x1p48;
}

}  // namespace cfqpr
