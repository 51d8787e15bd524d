// In double precision, which holds the square of a sample of any scale.
#include "sync_metric.h"

#include <algorithm>
#include <vector>

namespace cfqpr::coding {
namespace {

// In steps.
constexpr int kSymbol = kSyncSteps / 2, kLag = 8, kWindow = kSymbol - kLag;
constexpr int kPlacesAtOnce = 512, kMostSteps = kPlacesAtOnce + kSyncSteps;

// Sums over four steps from each. Longer sums are made of these, since a cumulative sum would let
// one huge sample spoil the rest.
class Sums {
public:
    template <class Term>
    Sums(int steps, Term term) {
        double each[kMostSteps];
        for (int i = 0, at = 0; i < steps; ++i, at += kSyncStep) {
            each[i] = (term(at) + term(at + 1)) + (term(at + 2) + term(at + 3));
        }
        for (int i = 0; i + 3 < steps; ++i) {
            fours_[i] = (each[i] + each[i + 1]) + (each[i + 2] + each[i + 3]);
        }
    }

    double window(int i) const { return fours_[i] + fours_[i + 4] + fours_[i + 8]; }
    double symbol(int i) const { return window(i) + fours_[i + 12] + fours_[i + 16]; }

private:
    double fours_[kMostSteps];
};

void measure(const std::complex<float>* samples, int places, std::complex<float>* metric) {
    constexpr int lag = kLag * kSyncStep;
    const int steps = places + kSyncSteps - 1;
    double x[kMostSteps * kSyncStep], y[kMostSteps * kSyncStep];
    for (int n = 0; n < steps * kSyncStep; ++n) x[n] = samples[n].real(), y[n] = samples[n].imag();
    const Sums re(steps, [&](int n) { return x[n]; }), im(steps, [&](int n) { return y[n]; });
    const Sums power(steps, [&](int n) { return x[n] * x[n] + y[n] * y[n]; });
    const Sums dot(steps - kLag, [&](int n) { return x[n + lag] * x[n] + y[n + lag] * y[n]; });
    const Sums cross(steps - kLag, [&](int n) { return y[n + lag] * x[n] - x[n + lag] * y[n]; });

    // Each symbol's correlation and energy lose their DC, but the energy never so nearly all that
    // rounding errors are left.
    double real[kMostSteps], imag[kMostSteps], energy[kMostSteps];
    for (int i = 0; i < places + kSymbol; ++i) {
        const double a = re.window(i + kLag), b = im.window(i + kLag);
        const double c = re.window(i), d = im.window(i), e = re.symbol(i), f = im.symbol(i);
        real[i] = dot.window(i) - (a * c + b * d) * (1. / (kWindow * kSyncStep));
        imag[i] = cross.window(i) - (b * c - a * d) * (1. / (kWindow * kSyncStep));
        energy[i] = power.symbol(i) - (e * e + f * f) * (0.9999 / (kSymbol * kSyncStep));
    }
    for (int i = 0; i < places; ++i) {
        const double most = std::max(std::max(energy[i], energy[i + kSymbol]), 1e-300);
        const double scale = kSymbol / (2. * kWindow) / most;
        metric[i] = {float((real[i] - real[i + kSymbol]) * scale),
                     float((imag[i] - imag[i + kSymbol]) * scale)};
    }
}

}  // namespace

void sync_metric(const std::complex<float>* samples, int places, std::complex<float>* metric) {
    for (int first = 0; first < places; first += kPlacesAtOnce) {
        measure(samples + first * kSyncStep, std::min(places - first, kPlacesAtOnce),
                metric + first);
    }
}

int first_peak(const std::complex<float>* metrics, int antennas, int places, float threshold,
               int rise) {
    if (places <= rise) return -1;
    std::vector<float> squares(places);
    for (int n = 0; n < antennas; ++n) {
        for (float& square : squares) square += std::norm(*metrics++);
    }
    const auto end = squares.end() - rise;
    const auto first = std::find_if(squares.begin(), end, [&](float x) { return x > threshold; });
    return first == end ? -1 : int(std::max_element(first, first + rise) - squares.begin());
}

}  // namespace cfqpr::coding
