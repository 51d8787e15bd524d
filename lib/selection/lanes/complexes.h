// A complex number in each SIMD lane.
#pragma once

#include "pack.h"

namespace cfqpr {

struct Complexes {
    Pack re, im;
};

CFQPR_INLINE Complexes operator+(Complexes x, Complexes y) { return {x.re + y.re, x.im + y.im}; }
CFQPR_INLINE Complexes operator-(Complexes x, Complexes y) { return {x.re - y.re, x.im - y.im}; }
CFQPR_INLINE Complexes operator*(Complexes x, Pack y) { return {x.re * y, x.im * y}; }
CFQPR_INLINE Complexes operator*(Complexes x, Complexes y) {
    return {x.re * y.re - x.im * y.im, x.re * y.im + x.im * y.re};
}
CFQPR_INLINE Complexes& operator+=(Complexes& x, Complexes y) { return x = x + y; }
CFQPR_INLINE Complexes conj(Complexes x) { return {x.re, 0 - x.im}; }
CFQPR_INLINE Pack energy(Complexes x) { return x.re * x.re + x.im * x.im; }
CFQPR_INLINE Complexes nearest(Complexes x) { return {nearest(x.re), nearest(x.im)}; }
CFQPR_INLINE Complexes where(Mask mask, Complexes x, Complexes y) {
    return {where(mask, x.re, y.re), where(mask, x.im, y.im)};
}

}  // namespace cfqpr
