// The baseline: the paper's pseudocode, line by line, in plain scalar C++ with no allocation.
#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>

namespace {

constexpr int kMaxSources = 16;

double floored_energy(const double* relaxed, int sources, int k) {
    double energy = 0;
    for (int l = 0; l < sources; ++l) {
        const double entry = std::floor(k * relaxed[l]);
        energy += entry * entry;
    }
    return energy;
}

// Returns the rate.
double qpr(const double* h, int sources, double power, int k_upper, std::int32_t* a) {
    const int last = sources - 1;
    int place[kMaxSources];
    double size[kMaxSources], u[kMaxSources], relaxed[kMaxSources], energy = 0;
    for (int l = 0; l < sources; ++l) {  // insertion sort: stable, and the quickest at this size
        int to = l;
        for (; to > 0 && size[to - 1] > std::abs(h[l]); --to) {
            size[to] = size[to - 1];
            place[to] = place[to - 1];
        }
        size[to] = std::abs(h[l]);
        place[to] = l;
        energy += h[l] * h[l];
    }
    const double b = 1 + power * energy, scale = std::sqrt(power / b);
    double rest = 0;
    for (int l = 0; l < sources; ++l) u[l] = scale * size[l];
    for (int l = 0; l < last; ++l) rest += u[l] * u[l];
    const double slope = u[last] / (1 - rest);
    for (int l = 0; l < last; ++l) relaxed[l] = slope * u[l];
    relaxed[last] = 1;

    int k_last = k_upper;
    if (floored_energy(relaxed, sources, k_upper) >= b) {
        for (k_last = 1; k_upper > k_last + 1;) {
            const int middle = (k_upper + k_last) / 2;
            (floored_energy(relaxed, sources, middle) < b ? k_last : k_upper) = middle;
        }
    }

    double best[kMaxSources] = {}, candidate[kMaxSources], f_min = 1 - u[last] * u[last];
    best[last] = 1;
    for (int k = 1; k <= k_last; ++k) {
        double d = 0, norm = k * k;
        for (int l = 0; l < sources; ++l) {
            candidate[l] = k * relaxed[l];
            d += candidate[l] * u[l];
        }
        for (int l = 0; l < last; ++l) {
            const double exact = candidate[l];
            candidate[l] = std::floor(exact);
            d += (candidate[l] - exact) * u[l];
            if (2 * candidate[l] - 2 * d * u[l] + 1 - u[l] * u[l] < 0) {
                candidate[l] += 1;
                d += u[l];
            }
            norm += candidate[l] * candidate[l];
        }
        if (norm - d * d < f_min) {
            f_min = norm - d * d;
            std::copy_n(candidate, sources, best);
        }
    }
    for (int l = 0; l < sources; ++l) a[place[l]] = int(h[place[l]] < 0 ? -best[l] : best[l]);
    return -0.5 * std::log2(f_min);
}

}  // namespace

extern "C" void scalar_qpr(const double* h, int vectors, int sources, double power, int k_upper,
                           std::int32_t* a, double* rate) {
    for (int i = 0; i < vectors; ++i) {
        rate[i] = qpr(h + i * sources, sources, power, k_upper, a + i * sources);
    }
}

// Through the real equivalent, [Re h, -Im h]. The rate is that of the real equivalent too, which
// spares the baseline the complex alpha.
extern "C" void scalar_complex_qpr(const std::complex<float>* h, int vectors, int sources,
                                   double power, int k_upper, std::complex<float>* a,
                                   double* rate) {
    for (int i = 0; i < vectors; ++i, h += sources, a += sources) {
        double real_h[kMaxSources];
        std::int32_t real_a[kMaxSources];
        for (int l = 0; l < sources; ++l)
            real_h[l] = h[l].real(), real_h[sources + l] = -h[l].imag();
        rate[i] = 2 * qpr(real_h, 2 * sources, power, k_upper, real_a);
        for (int l = 0; l < sources; ++l) a[l] = {float(real_a[l]), float(-real_a[sources + l])};
    }
}
