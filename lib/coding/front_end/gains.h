// The inner loop of waveforms/ofdm/channel.py: a fitted channel's gain at every data symbol.
#pragma once

#include <complex>

namespace cfqpr::coding {

// Of one frame. A row is one source on one antenna.
struct FittedChannel {
    int rows;
    const std::complex<double>* response;  // [rows][kSubcarriers], at time 0
    const double* phase_slope;             // the same shape, in radians for each unit of time
    const std::complex<float>* common;     // [rows][data symbols], for all the subcarriers
    double first_time, symbol_time;        // the data blocks start one unit apart
};

// `gains` is [tiles][rows][kTileSubcarriers][data symbols].
void fill_gains(const FittedChannel& channel, std::complex<float>* gains);

}  // namespace cfqpr::coding
