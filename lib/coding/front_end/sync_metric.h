// The inner loop of waveforms/ofdm/detector.py, which describes the metric.
#pragma once

#include <complex>

namespace cfqpr::coding {

constexpr int kSyncStep = 4;    // samples from one place to the next
constexpr int kSyncSteps = 40;  // that the metric at one place spans: two symbols

// `samples` has (places + kSyncSteps - 1) * kSyncStep, all finite.
void sync_metric(const std::complex<float>* samples, int places, std::complex<float>* metric);

}  // namespace cfqpr::coding
