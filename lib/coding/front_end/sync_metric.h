// The inner loop of waveforms/ofdm/detector.py, which describes the metric.
#pragma once

#include <complex>

namespace cfqpr::coding {

constexpr int kSyncStep = 4;    // samples from one place to the next
constexpr int kSyncSteps = 40;  // that the metric at one place spans: two symbols

// `samples` has (places + kSyncSteps - 1) * kSyncStep, all finite.
void sync_metric(const std::complex<float>* samples, int places, std::complex<float>* metric);

// `metrics` is [antennas][places]. Once the sum of their squares passes `threshold`, its peak is
// within `rise` places. This gives the first peak's place, or -1 if none has so many after it.
int first_peak(const std::complex<float>* metrics, int antennas, int places, float threshold,
               int rise);

}  // namespace cfqpr::coding
