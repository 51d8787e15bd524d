// One symbol per SIMD lane. What the coefficients do not match counts as Gaussian noise.
#include "posterior.h"

namespace cfqpr::coding {
namespace {

using Gains = Complexes[kMostAntennas][kMostSources];

// Solves (I + conj(H) H^T) alpha = conj(H) a by elimination. Every pivot is at least 1.
void find_alpha(const Superposition& word, const Gains& h, const Complexes* a, Complexes* alpha) {
    const int count = word.antennas;
    Complexes matrix[kMostAntennas][kMostAntennas];  // its upper triangle
    Floats inverse_pivots[kMostAntennas];
    for (int n = 0; n < count; ++n) {
        alpha[n] = Complexes{};
        for (int m = n; m < count; ++m) matrix[n][m] = complexes(m == n);
        for (int l = 0; l < word.sources; ++l) {
            alpha[n] = alpha[n] + conj(h[n][l]) * a[l];
            for (int m = n; m < count; ++m) matrix[n][m] = matrix[n][m] + conj(h[n][l]) * h[m][l];
        }
    }
    for (int n = 0; n < count; ++n) {
        inverse_pivots[n] = 1 / max(matrix[n][n].re, floats(1));
        for (int below = n + 1; below < count; ++below) {
            const Complexes factor = conj(matrix[n][below]) * inverse_pivots[n];
            alpha[below] = alpha[below] - factor * alpha[n];
            for (int m = below; m < count; ++m) {
                matrix[below][m] = matrix[below][m] - factor * matrix[n][m];
            }
        }
    }
    for (int n = count - 1; n >= 0; --n) {
        for (int m = n + 1; m < count; ++m) alpha[n] = alpha[n] - matrix[n][m] * alpha[m];
        alpha[n] = alpha[n] * inverse_pivots[n];
    }
}

struct Estimate {
    Complexes value;
    Floats noise;  // the effective noise f, of the alpha that was really used
};

Estimate estimate(const Superposition& word, const Sample* wanted, int first) {
    Gains h;
    Complexes a[kMostSources], alpha[kMostAntennas];
    for (int l = 0; l < word.sources; ++l) {
        a[l] = complexes(wanted[l]);
        for (int n = 0; n < word.antennas; ++n) {
            h[n][l] = load(word.gains + (n * word.sources + l) * word.length + first);
        }
    }
    find_alpha(word, h, a, alpha);
    Estimate found{};
    for (int n = 0; n < word.antennas; ++n) {
        found.value = found.value + alpha[n] * load(word.received + n * word.length + first);
        found.noise += norm(alpha[n]);
        for (int l = 0; l < word.sources; ++l) a[l] = a[l] - alpha[n] * h[n][l];
    }
    for (int l = 0; l < word.sources; ++l) found.noise += norm(a[l]);
    return found;
}

template <int kOrder>
float demap(const Superposition& word, const Sample* wanted, float* posterior) {
    const Floats area = norm(complexes(word.prime));
    const Complexes inverse = inverse_of(word.prime);
    Complexes points[kOrder];
    for (int x = 0; x < kOrder; ++x) points[x] = complexes(word.points[x]) * inverse;

    return fill_posterior<kOrder>(word.length, posterior, [&](int first, Floats* weights) {
        const Estimate found = estimate(word, wanted, first);
        const Complexes value = found.value * inverse;
        const Floats scale = area * kLog2E / found.noise;
        Floats least = floats(1);
        for (int x = 0; x < kOrder; ++x) {
            weights[x] = norm(reduced(value - points[x]));
            least = min(weights[x], least);
        }
        for (int x = 0; x < kOrder; ++x) weights[x] = weight_of((least - weights[x]) * scale);
    });
}

}  // namespace

float demap_linearly(const Superposition& word, const Sample* wanted, float* posterior) {
    float information = 0;
    LinkFields::with(word.order,
                     [&](auto order) { information = demap<order()>(word, wanted, posterior); });
    return information;
}

}  // namespace cfqpr::coding
