#include "preamble.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "delay_profile.h"
#include "response.h"

namespace cfqpr::coding {
namespace {

using Sample = std::complex<float>;

// With only these, a tone weighs no more than any other subcarrier.
Complex phase_of(Complex x) { return x * (1 / std::max(std::sqrt(power_of(x)), kTiny)); }

}  // namespace

SyncMatch match_sync(const Sample* bins, int antennas, int shifts, const std::int32_t* places,
                     const Sample* filters) {
    constexpr int kSteps = 2, kDelays = kFftSize * kSteps;
    constexpr int kNear = kSteps * (kSymbolLength - kFftSize);  // the timing is that good already
    std::vector<Sample> matched(antennas * kSyncSources * kSubcarriers);
    SyncMatch best{};
    double most_in_all = -1;
    for (int shift = 0; shift < shifts; ++shift) {
        for (int n = 0; n < antennas; ++n) {
            for (int c = 0; c < kSubcarriers; ++c) {
                const Sample phase(phase_of(bins[n * kSyncSymbols * kFftSize + places[c]]));
                for (int at = c; at < kSyncSources * kSubcarriers; at += kSubcarriers) {
                    matched[n * kSyncSources * kSubcarriers + at] = phase * filters[at];
                }
            }
        }
        places += kSubcarriers, filters += kSyncSources * kSubcarriers;
        const auto powers = delay_profiles(matched.data(), antennas * kSyncSources, kSteps);

        // The right shift gathers the energy in few paths.
        SyncMatch own{0, shift, 0};
        double in_all = 0, most = -1;
        for (int source = 0; source < kSyncSources; ++source) {
            for (int step = -kNear; step < kNear; ++step) {
                double gathered = 0;
                for (int row = source; row < antennas * kSyncSources; row += kSyncSources) {
                    const double power = powers[row * kDelays + (step + kDelays) % kDelays];
                    gathered += power * power;
                    own.share = std::max(own.share, power);
                }
                in_all += gathered;
                if (gathered > most)
                    most = gathered, own.delay = (step + kNear) / kSteps - kNear / kSteps;
            }
        }
        if (in_all > most_in_all) most_in_all = in_all, best = own;
    }
    return best;
}

void look_at_training(const Sample* training, int antennas, int sources, const Complex* inverse,
                      const double* projection, const FirstLook& found) {
    constexpr double kModelError = 1e-4;  // of the signal's power, which bounds the SNR
    const int size = sources * kSubcarriers;
    std::fill_n(found.smoothness, sources, 0.);
    std::vector<Response> gains(sources), smooth(sources);
    for (int n = 0; n < antennas; ++n, training += size) {
        double noise = kTiny;
        for (int l = 0; l < sources; ++l) {
            Response &own = gains[l] = {}, phases;
            for (int at = 0; at < size; ++at) {
                own[at % kSubcarriers] += Complex(training[at]) * inverse[l * size + at];
            }
            smooth[l] = smoothed(own, projection);
            for (int c = 0; c < kSubcarriers; ++c) {
                noise += power_of(own[c] - smooth[l][c]) + kModelError * power_of(smooth[l][c]);
            }
            std::transform(own.begin(), own.end(), phases.begin(), phase_of);
            double share = 0;
            for (const Complex each : smoothed(phases, projection)) share += power_of(each);
            found.smoothness[l] = std::max(found.smoothness[l], share / kSubcarriers);
        }
        const double per_power = 1 / noise, per_root = std::sqrt(per_power);
        for (int at = 0; at < size; ++at) {
            const int l = at / kSubcarriers, c = at % kSubcarriers;
            found.weights[n * size + at] = smooth[l][c] * per_power;
            found.gains[n * size + at] = Sample(gains[l][c] * per_root);
        }
    }
}

int best_shift(const Sample* gains, int antennas, int sources, const float* costs, int shifts) {
    constexpr int kDelays = kFftSize * kProfileSteps;
    // A path must stand so far above the median, and be no weaker beside its source's strongest.
    constexpr float kOverNoise = 12, kLeastShare = 0.01f;
    const int size = sources * kDelays;
    std::vector<float> powers = delay_profiles(gains, antennas * sources, kProfileSteps);
    for (int at = size; at < antennas * size; ++at) powers[at % size] += powers[at];
    std::vector<float> ranked(powers.begin(), powers.begin() + size);
    std::nth_element(ranked.begin(), ranked.begin() + size / 2, ranked.end());

    std::vector<double> totals(shifts);
    for (const float* own = powers.data(); own < powers.data() + size; own += kDelays) {
        const float strongest = *std::max_element(own, own + kDelays);
        const float floor = std::max(kOverNoise * ranked[size / 2], kLeastShare * strongest);
        for (int delay = 0; delay < kDelays; ++delay) {
            if (!(own[delay] > floor)) continue;
            const double weight = std::sqrt(std::sqrt(own[delay] - floor));  // so weak ones count
            for (int i = 0; i < shifts; ++i) totals[i] += weight * costs[i * kDelays + delay];
        }
    }
    return int(std::min_element(totals.begin(), totals.end()) - totals.begin());
}

}  // namespace cfqpr::coding
