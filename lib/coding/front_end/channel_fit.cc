#include "channel_fit.h"

#include <algorithm>
#include <vector>

namespace cfqpr::coding {
namespace {

using Blocks = std::array<Response, kTrainingBlocks>;  // one source's

constexpr int kMiddle = kTrainingBlocks / 2, kHalfBand = kSubcarriers / 2;

// Radians from one training block to the next. A CFO turns all subcarriers alike, and an SFO each
// by its number.
struct PhaseSlope {
    double common, tilt;

    double at(int c) const { return common + tilt * subcarrier_at(c); }

    Response undoing() const {
        Response turns;
        Complex turn = std::polar(1., -at(0)), step = std::polar(1., -tilt);
        for (int c = 0; c < kSubcarriers; ++c, turn *= step) {
            if (c == kHalfBand) turn *= step;  // past the unused one at DC
            turns[c] = turn;
        }
        return turns;
    }
};

// As they would be in the middle of the frame.
Blocks steadied(Blocks blocks, PhaseSlope slope) {
    const Response turns = slope.undoing();
    for (int c = 0; c < kSubcarriers; ++c) {
        Complex turn = turns[c];
        for (int away = 1; away <= kMiddle; ++away, turn *= turns[c]) {
            blocks[kMiddle + away][c] *= turn, blocks[kMiddle - away][c] *= std::conj(turn);
        }
    }
    return blocks;
}

Response mean_of(const Blocks& blocks) {
    Response mean{};
    for (const Response& block : blocks) {
        for (int c = 0; c < kSubcarriers; ++c) mean[c] += block[c] * (1. / kTrainingBlocks);
    }
    return mean;
}

// From neighbouring blocks, in each half of the band.
PhaseSlope rough_slope(const Blocks& gains, const double* weights) {
    Response steps{};
    Complex halves[2], whole;
    for (int c = 0; c < kSubcarriers; ++c) {
        for (int b = 1; b < kTrainingBlocks; ++b)
            steps[c] += gains[b][c] * std::conj(gains[b - 1][c]);
        halves[c / kHalfBand] += steps[c] *= weights[c];
    }
    const double tilt = std::arg(halves[1] * std::conj(halves[0])) / (kHalfBand + 1);
    const Response turns = PhaseSlope{0, tilt}.undoing();
    for (int c = 0; c < kSubcarriers; ++c) whole += steps[c] * turns[c];
    return {std::arg(whole), tilt};
}

// One Gauss-Newton step over the whole frame, which fits a line to what is left of the slope.
PhaseSlope refined(PhaseSlope slope, const Blocks& gains, const double* weights) {
    constexpr double kSquares =
        kMiddle * (kMiddle + 1) * kTrainingBlocks / 3;  // of the blocks' times
    const Blocks steady = steadied(gains, slope);
    const Response mean = mean_of(steady);
    double left[kSubcarriers], power[kSubcarriers], all_left = 0, all_power = 0, centre = 0;
    for (int c = 0; c < kSubcarriers; ++c) {
        Complex trend;
        for (int b = 0; b < kTrainingBlocks; ++b)
            trend += steady[b][c] * ((b - kMiddle) / kSquares);
        all_left += left[c] = (trend * std::conj(mean[c])).imag() * weights[c];
        all_power += power[c] = power_of(mean[c]) * weights[c] + kTiny;
        centre += power[c] * subcarrier_at(c);
    }
    centre /= all_power;
    double moment = 0, spread = 0;
    for (int c = 0; c < kSubcarriers; ++c) {
        const double offset = subcarrier_at(c) - centre;
        moment += left[c] * offset, spread += power[c] * offset * offset;
    }
    const double tilt = moment / spread;
    return {slope.common + all_left / all_power - tilt * centre, slope.tilt + tilt};
}

// Adds its residuals to the noise, and its part to the energies. Returns its response's energy.
double fit_source(const Fitting& how, const Blocks& training, int source, const Fit& fit) {
    Blocks smooth;
    for (int b = 0; b < kTrainingBlocks; ++b) {
        smooth[b] = smoothed(training[b], how.smoother);
        for (int c = 0; c < kSubcarriers; ++c) {
            fit.energies[b] += 2 * power_of(smooth[b][c]) - power_of(training[b][c]);
        }
    }
    const PhaseSlope slope = refined(rough_slope(smooth, how.weights), smooth, how.weights);
    const Blocks steady = steadied(training, slope);
    const Response response = smoothed(mean_of(steady), how.smoother);

    double energy = 0;
    for (int c = 0; c < kSubcarriers; ++c) {
        fit.response[source * kSubcarriers + c] = response[c];
        fit.phase_slope[source * kSubcarriers + c] = slope.at(c);
        energy += power_of(response[c]) * how.weights[c];
    }
    energy = std::max(energy, kTiny);
    for (int b = 0; b < kTrainingBlocks; ++b) {
        Complex error;
        for (int c = 0; c < kSubcarriers; ++c)
            error += steady[b][c] * std::conj(response[c]) * how.weights[c];
        fit.phase_error[source * kTrainingBlocks + b] = error /= energy;
        for (int c = 0; c < kSubcarriers; ++c)
            fit.noise[c] += power_of(steady[b][c] - error * response[c]);
    }
    return energy;
}

// Wiener's rule: keep of the common phase error only the share that noise does not explain.
void shrink(Complex* errors, double energy, double noise) {
    double spread = 0;
    for (int b = 0; b < kTrainingBlocks; ++b)
        spread += power_of(errors[b] - 1.) * energy / kTrainingBlocks;
    const double share = 1 - noise / std::max(spread, noise);
    for (int b = 0; b < kTrainingBlocks; ++b) errors[b] = 1. + share * (errors[b] - 1.);
}

}  // namespace

void fit_channel(const Fitting& how, const Complex* training, const Fit& fit) {
    std::fill_n(fit.noise, kSubcarriers, 0.);
    std::fill_n(fit.energies, kTrainingBlocks, 0.);
    std::vector<double> energies(how.sources);
    double least_noise = 0;
    for (int l = 0; l < how.sources; ++l) {
        Blocks own;
        for (int b = 0; b < kTrainingBlocks; ++b) {
            std::copy_n(training + (b * how.sources + l) * kSubcarriers, kSubcarriers,
                        own[b].begin());
        }
        energies[l] = fit_source(how, own, l, fit);
        least_noise += energies[l] / (kSubcarriers * how.most_snr);
    }
    double ranked[kSubcarriers];
    for (int c = 0; c < kSubcarriers; ++c) {
        ranked[c] = fit.noise[c] = std::max(fit.noise[c] / how.freedom, least_noise);
    }
    std::nth_element(ranked, ranked + kHalfBand, ranked + kSubcarriers);
    for (int l = 0; l < how.sources; ++l) {
        shrink(fit.phase_error + l * kTrainingBlocks, energies[l], ranked[kHalfBand] / how.sources);
    }
}

}  // namespace cfqpr::coding
