// In double precision, which holds the square of any sample.
#include "levels.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace cfqpr::coding {
namespace {

constexpr double kNearPeak = 0.999;

double power_of(const float* parts, int n) {
    const double x = parts[2 * n], y = parts[2 * n + 1];
    return x * x + y * y;
}

}  // namespace

Levels levels(const std::complex<float>* samples, int count) {
    const float* parts = reinterpret_cast<const float*>(samples);
    // Separate sums let the compiler use SIMD, and add in the same order on every CPU.
    double sums[2 * kLevelsStep] = {}, powers[kLevelsStep] = {}, most_powers[kLevelsStep] = {};
    float most_parts[2 * kLevelsStep] = {};
    for (const float* own = parts; own < parts + 2 * count; own += 2 * kLevelsStep) {
#pragma GCC unroll 1
        for (int i = 0; i < 2 * kLevelsStep; ++i) {
            sums[i] += own[i];
            most_parts[i] = std::max(most_parts[i], std::abs(own[i]));
        }
#pragma GCC unroll 1
        for (int i = 0; i < kLevelsStep; ++i) {
            powers[i] += power_of(own, i);
            most_powers[i] = std::max(most_powers[i], power_of(own, i));
        }
    }
    std::complex<double> sum;
    for (int i = 0; i < kLevelsStep; ++i) sum += std::complex(sums[2 * i], sums[2 * i + 1]);

    const float high_part = kNearPeak * *std::max_element(most_parts, std::end(most_parts));
    const double high_power = kNearPeak * *std::max_element(most_powers, std::end(most_powers));
    int high_parts = 0, high_powers = 0;
    for (int n = 0; n < 2 * count; ++n) high_parts += std::abs(parts[n]) > high_part;
    for (int n = 0; n < count; ++n) high_powers += power_of(parts, n) > high_power;
    return {sum / double(count), std::accumulate(powers, std::end(powers), 0.) / count,
            std::max(high_parts / 2., double(high_powers)) / count};
}

}  // namespace cfqpr::coding
