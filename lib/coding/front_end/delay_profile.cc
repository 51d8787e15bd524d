// Each SIMD lane has one row, moved by one fraction of a sample.
#include "delay_profile.h"

#include <algorithm>

#include "../approximate.h"
#include "fft.h"

namespace cfqpr::coding {

std::vector<float> delay_profiles(const Sample* gains, int rows, int steps) {
    [[maybe_unused]] const FlushedDenormals flushed;
    std::vector<Phasors> turns;
    for (int step = 0; step < steps; ++step) turns.push_back(phasors(double(step) / steps));

    // Neither the conjugate nor a band that starts at bin 0 changes the power, so the FFT serves.
    std::vector<float> powers(std::size_t{kFftSize} * rows * steps);
    Complexes band[kFftSize] = {}, paths[kFftSize];
    for (int first = 0; first < rows * steps; first += kLanes) {
        const int lanes = std::min(rows * steps - first, kLanes);
        for (int lane = 0; lane < lanes; ++lane) {
            const int row = (first + lane) / steps, step = (first + lane) % steps;
            for (int place = 0; place < kSubcarriers; ++place) {
                const int bin = subcarrier_at(place) - subcarrier_at(0);
                const Sample gain = std::conj(gains[row * kSubcarriers + place]);
                set_lane(band[bin], lane, gain * turns[step][bin]);
            }
        }
        fft(band, paths);
        for (int lane = 0; lane < lanes; ++lane) {
            const int row = (first + lane) / steps, step = (first + lane) % steps;
            for (int delay = 0; delay < kFftSize; ++delay) {
                powers[(row * kFftSize + delay) * steps + step] =
                    std::norm(lane_of(paths[delay], lane));
            }
        }
    }
    return powers;
}

}  // namespace cfqpr::coding
