// One symbol per SIMD lane.
#include "gains.h"

#include "../approximate.h"
#include "../complex_floats.h"
#include "layout.h"

namespace cfqpr::coding {

void fill_gains(const FittedChannel& channel, Sample* gains) {
    [[maybe_unused]] const FlushedDenormals flushed;
    constexpr int kSymbols = kDataBlocks * kBlockSymbols, kParts = kBlockSymbols / kLanes;
    for (int row = 0; row < channel.rows; ++row) {
        Complexes common[kSymbols / kLanes];
        for (int i = 0; i < kSymbols / kLanes; ++i) {
            common[i] = load(channel.common + row * kSymbols + i * kLanes);
        }
        for (int c = 0; c < kSubcarriers; ++c) {
            const double slope = channel.phase_slope[row * kSubcarriers + c];
            Complexes within[kParts];
            std::complex<double> each = 1, step = std::polar(1., slope * channel.symbol_time);
            for (int n = 0; n < kBlockSymbols; ++n, each *= step) {
                set_lane(within[n / kLanes], n % kLanes, Sample(each));
            }

            const int tile = c / kTileSubcarriers, place = c % kTileSubcarriers;
            Sample* to =
                gains + ((tile * channel.rows + row) * kTileSubcarriers + place) * kSymbols;
            each = channel.response[row * kSubcarriers + c] *
                   std::polar(1., slope * channel.first_time);
            step = std::polar(1., slope);
            for (int block = 0; block < kDataBlocks; ++block, each *= step) {
                const Complexes start = complexes(Sample(each));
                for (int i = 0; i < kParts; ++i, to += kLanes) {
                    store(start * within[i] * common[block * kParts + i], to);
                }
            }
        }
    }
}

}  // namespace cfqpr::coding
