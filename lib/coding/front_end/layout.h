// What the kernels need of python/cfqpr/waveforms/ofdm/layout.py.
#pragma once

namespace cfqpr::coding {

constexpr int kFftSize = 64, kSymbolLength = 80;
constexpr int kSubcarriers = 48, kTileSubcarriers = 4;
constexpr int kDataBlocks = 4, kBlockSymbols = 32;

// The subcarriers in order run from -24 to 24, without 0.
constexpr int subcarrier_at(int place) {
    return place - kSubcarriers / 2 + (place >= kSubcarriers / 2);
}
constexpr int bin_at(int place) { return (subcarrier_at(place) + kFftSize) % kFftSize; }

}  // namespace cfqpr::coding
