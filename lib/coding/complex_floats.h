// One complex number per SIMD lane.
#pragma once

#include <complex>
#include <cstring>
#include <utility>

#include "../floats.h"

namespace cfqpr::coding {

using Sample = std::complex<float>;

struct Complexes {
    Floats re, im;
};

inline Complexes operator+(Complexes x, Complexes y) { return {x.re + y.re, x.im + y.im}; }
inline Complexes operator-(Complexes x, Complexes y) { return {x.re - y.re, x.im - y.im}; }
inline Complexes operator*(Complexes x, Floats y) { return {x.re * y, x.im * y}; }
inline Complexes operator*(Complexes x, Complexes y) {
    return {x.re * y.re - x.im * y.im, x.re * y.im + x.im * y.re};
}
inline Complexes conj(Complexes x) { return {x.re, -x.im}; }
inline Floats norm(Complexes x) { return x.re * x.re + x.im * x.im; }
inline Complexes complexes(Sample x) { return {floats(x.real()), floats(x.imag())}; }

inline Floats select(Ints mask, Floats x, Floats y) { return mask ? x : y; }
inline Complexes select(Ints mask, Complexes x, Complexes y) {
    return {mask ? x.re : y.re, mask ? x.im : y.im};
}

inline Sample lane_of(const Complexes& x, int lane) { return {x.re[lane], x.im[lane]}; }
inline void set_lane(Complexes& x, int lane, Sample value) {
    x.re[lane] = value.real(), x.im[lane] = value.imag();
}

inline Floats root(Floats x) {
    for (int lane = 0; lane < kLanes; ++lane) x[lane] = __builtin_sqrtf(x[lane]);
    return x;
}

template <int... kLane>
Complexes load(const float* parts, std::integer_sequence<int, kLane...>) {
    return {Floats{parts[2 * kLane]...}, Floats{parts[2 * kLane + 1]...}};
}

// From kLanes consecutive samples.
inline Complexes load(const Sample* from) {
    return load(reinterpret_cast<const float*>(from), std::make_integer_sequence<int, kLanes>{});
}

inline Floats load(const float* from) {
    Floats values;
    std::memcpy(&values, from, sizeof values);
    return values;
}

inline void store(Floats values, float* to) { std::memcpy(to, &values, sizeof values); }

template <int... kLane>
void store(Complexes x, float* parts, std::integer_sequence<int, kLane...>) {
    store(Floats{(kLane % 2 ? x.im : x.re)[kLane / 2]...}, parts);
    store(Floats{(kLane % 2 ? x.im : x.re)[(kLanes + kLane) / 2]...}, parts + kLanes);
}

// To kLanes consecutive samples.
inline void store(Complexes values, Sample* to) {
    store(values, reinterpret_cast<float*>(to), std::make_integer_sequence<int, kLanes>{});
}

}  // namespace cfqpr::coding
