// What the native peers of `optimal` share: a channel's lattice, with an integer basis.
#pragma once

#include <cmath>
#include <complex>
#include <vector>

// A triangular basis for the coefficients [Re a[0], Im a[0], Re a[1], ...], under which a
// vector's squared length is proportional to f. It comes from the Cholesky form in closed form, so
// that a peer pays for no factorisation.
inline void integer_basis(const std::complex<double>* h, int sources, double power, long* basis) {
    // Fine enough for the rates, and small enough for a Gram matrix of 64-bit integers.
    constexpr double kScale = 1 << 26;
    double before = 1 / power;
    for (int k = 0; k < sources; ++k) {
        const double after = before + std::norm(h[k]), size = kScale * std::sqrt(before / after);
        for (int l = 0; l < sources; ++l) {
            std::complex<double> entry = l == k ? size : 0;
            if (l < k) entry = h[k] * std::conj(h[l]) * (-size / before);
            long *row = basis + 4 * l * sources + 2 * k, *turned = row + 2 * sources;
            const long re = std::lrint(entry.real()), im = std::lrint(entry.imag());
            row[0] = re, row[1] = im;
            turned[0] = -im, turned[1] = re;
        }
        before = after;
    }
}

// The coefficients of a lattice point. Solving for them costs less than a peer's own record of
// its row operations would.
inline void coefficients_of(const long* point, const long* basis, int dims, double* a) {
    for (int column = 0; column < dims; ++column) {
        double rest = point[column];
        for (int row = 0; row < column; ++row) rest -= a[row] * basis[row * dims + column];
        a[column] = std::rint(rest / basis[column * dims + column]);
    }
}

// `shortest(basis, point)` finds one lattice's shortest vector.
template <class Shortest>
void solve_each(const std::complex<double>* h, int vectors, int sources, double power, double* a,
                Shortest shortest) {
    const int dims = 2 * sources;
    std::vector<long> basis(dims * dims), point(dims);
    for (int i = 0; i < vectors; ++i) {
        integer_basis(h + i * sources, sources, power, basis.data());
        shortest(basis.data(), point.data());
        coefficients_of(point.data(), basis.data(), dims, a + i * dims);
    }
}
