// The inner loop of waveforms/ofdm/channel.py, which describes the model.
#pragma once

#include "response.h"

namespace cfqpr::coding {

constexpr int kTrainingBlocks = kDataBlocks + 1;

struct Fitting {
    int sources;
    const double* smoother;  // [kSubcarriers][kSubcarriers]
    const double* weights;   // [kSubcarriers]: how far each is trusted
    double freedom;          // how many of the blocks' worth of noise the model leaves unexplained
    double most_snr;
};

// Of one antenna. The arrays are those of channel.py's Estimate.
struct Fit {
    Complex* response;     // [sources][kSubcarriers]
    double* phase_slope;   // the same shape
    Complex* phase_error;  // [sources][kTrainingBlocks]
    double* noise;         // [kSubcarriers], as each one's own residual tells it
    double* energies;      // [kTrainingBlocks]
};

// `training` is [kTrainingBlocks][sources][kSubcarriers].
void fit_channel(const Fitting& how, const Complex* training, const Fit& fit);

}  // namespace cfqpr::coding
