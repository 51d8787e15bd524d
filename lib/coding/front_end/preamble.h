// The inner loops of waveforms/ofdm/synchroniser.py, which has their tables and their thresholds.
#pragma once

#include <complex>
#include <cstdint>

namespace cfqpr::coding {

constexpr int kSyncSymbols = 2, kSyncSources = 4;
constexpr int kProfileSteps = 4;  // to a sample, in the profile that `best_shift` weighs

struct SyncMatch {
    int delay;  // of the strongest path, in whole samples
    int shift;  // which of those that were tried
    double share;
};

// `bins` is [antennas][kSyncSymbols][kFftSize]. For each shift, `places` says where among an
// antenna's bins each subcarrier lies, and `filters` is [kSyncSources][kSubcarriers].
SyncMatch match_sync(const std::complex<float>* bins, int antennas, int shifts,
                     const std::int32_t* places, const std::complex<float>* filters);

// What one training block tells. The first two are [antennas][sources][kSubcarriers].
struct FirstLook {
    std::complex<double>* weights;  // the smooth gains, over the antenna's noise power
    std::complex<float>* gains;     // as they were measured, over the root of that power
    double* smoothness;             // [sources]: the share of its phases that is, on any antenna
};

// `training` is [antennas][sources][kSubcarriers], and `inverse` takes its symbols to each source's
// gain: [sources][sources][kSubcarriers]. `projection` is square, and smooths a response.
void look_at_training(const std::complex<float>* training, int antennas, int sources,
                      const std::complex<double>* inverse, const double* projection,
                      const FirstLook& found);

// The row of `costs`, which is [shifts][kFftSize * kProfileSteps], that costs the paths in `gains`
// least. Those are [antennas][sources][kSubcarriers].
int best_shift(const std::complex<float>* gains, int antennas, int sources, const float* costs,
               int shifts);

}  // namespace cfqpr::coding
