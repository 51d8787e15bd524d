#include "functions.h"

#include <algorithm>

#include "channel_fit.h"
#include "delay_profile.h"
#include "gains.h"
#include "layout.h"
#include "levels.h"
#include "preamble.h"
#include "repetition.h"
#include "spectra.h"
#include "sync_metric.h"

namespace cfqpr::coding {
namespace {

using Sample = std::complex<float>;

constexpr int kMostRows = 1024;  // of any array here, so that no index overflows

PyObject* measure_sync(Arguments& given) {
    const auto metric = given.array<Sample>();
    const Sample* samples = given.array<const Sample>((metric.size + kSyncSteps - 1) * kSyncStep);
    sync_metric(samples, int(metric.size), metric.data);
    Py_RETURN_NONE;
}

PyObject* find_peak(Arguments& given) {
    const int antennas = given.whole(1), places = given.whole(0);
    const Sample* metrics = given.array<const Sample>(Py_ssize_t{antennas} * places);
    const float threshold = given.real();
    return PyLong_FromLong(first_peak(metrics, antennas, places, threshold, given.whole(1)));
}

PyObject* measure_levels(Arguments& given) {
    const auto samples = given.array<const Sample>();
    if (samples.size % kLevelsStep) throw std::invalid_argument("a buffer has the wrong size");
    const Levels found = levels(samples.data, int(samples.size));
    const Py_complex mean{found.mean.real(), found.mean.imag()};
    return Py_BuildValue("Ddd", &mean, found.power, found.share_at_peak);
}

PyObject* measure_repetition(Arguments& given) {
    const int symbols = given.whole(2, kMostRows);
    const auto [prefixes, others] =
        repetition(given.array<const Sample>(symbols * kSymbolLength), symbols);
    const Py_complex both[] = {{prefixes.real(), prefixes.imag()}, {others.real(), others.imag()}};
    return Py_BuildValue("DD", &both[0], &both[1]);
}

PyObject* transform_symbols(Arguments& given) {
    const Py_ssize_t symbols = given.whole(1);
    const Sample* samples = given.array<const Sample>((symbols - 1) * kSymbolLength + kFftSize);
    const double cfo = given.real();
    const Sample* factors = given.array<const Sample>(kFftSize);
    const int kept = given.whole(0, 1) ? kFftSize : kSubcarriers;
    spectra(samples, int(symbols), cfo, factors, kept, given.array<Sample>(symbols * kept));
    Py_RETURN_NONE;
}

PyObject* find_profiles(Arguments& given) {
    const int rows = given.whole(0, kMostRows), steps = given.whole(1, kFftSize);
    const auto powers = delay_profiles(given.array<const Sample>(rows * kSubcarriers), rows, steps);
    std::copy(powers.begin(), powers.end(), given.array<float>(powers.size()));
    Py_RETURN_NONE;
}

PyObject* find_sync(Arguments& given) {
    const int antennas = given.whole(1, kMostRows), shifts = given.whole(1, kMostRows);
    const Sample* bins = given.array<const Sample>(antennas * kSyncSymbols * kFftSize);
    const auto* places = given.array<const std::int32_t>(shifts * kSubcarriers);
    const auto is_no_bin = [](int place) { return place < 0 || place >= kSyncSymbols * kFftSize; };
    if (std::any_of(places, places + shifts * kSubcarriers, is_no_bin)) {
        throw std::invalid_argument("there is no such bin");
    }
    const Sample* filters = given.array<const Sample>(shifts * kSyncSources * kSubcarriers);
    const SyncMatch found = match_sync(bins, antennas, shifts, places, filters);
    return Py_BuildValue("iid", found.delay, found.shift, found.share);
}

PyObject* read_training(Arguments& given) {
    const int antennas = given.whole(1, kMostRows), sources = given.whole(1, kSyncSources);
    const int size = antennas * sources * kSubcarriers;
    const Sample* training = given.array<const Sample>(size);
    const Complex* inverse = given.array<const Complex>(sources * sources * kSubcarriers);
    const double* projection = given.array<const double>(kSubcarriers * kSubcarriers);
    const FirstLook found{given.array<Complex>(size), given.array<Sample>(size),
                          given.array<double>(sources)};
    look_at_training(training, antennas, sources, inverse, projection, found);
    Py_RETURN_NONE;
}

PyObject* find_shift(Arguments& given) {
    const int antennas = given.whole(1, kMostRows), sources = given.whole(1, kSyncSources);
    const Sample* gains = given.array<const Sample>(antennas * sources * kSubcarriers);
    const int shifts = given.whole(1, kMostRows);
    const float* costs = given.array<const float>(shifts * kFftSize * kProfileSteps);
    return PyLong_FromLong(best_shift(gains, antennas, sources, costs, shifts));
}

PyObject* fit_channels(Arguments& given) {
    const Fitting how{given.whole(1, kSyncSources),
                      given.array<const double>(kSubcarriers * kSubcarriers),
                      given.array<const double>(kSubcarriers), given.real(), given.real()};
    const int count = given.whole(0, kMostRows), size = how.sources * kSubcarriers;
    const Complex* training = given.array<const Complex>(count * kTrainingBlocks * size);
    Fit fit{given.array<Complex>(count * size), given.array<double>(count * size),
            given.array<Complex>(count * how.sources * kTrainingBlocks),
            given.array<double>(count * kSubcarriers),
            given.array<double>(count * kTrainingBlocks)};
    for (int i = 0; i < count; ++i, training += kTrainingBlocks * size) {
        fit_channel(how, training, fit);
        fit.response += size, fit.phase_slope += size,
            fit.phase_error += how.sources * kTrainingBlocks;
        fit.noise += kSubcarriers, fit.energies += kTrainingBlocks;
    }
    Py_RETURN_NONE;
}

PyObject* interpolate(Arguments& given) {
    constexpr int kSymbols = kDataBlocks * kBlockSymbols;
    const int rows = given.whole(1, kMostRows);
    const FittedChannel channel{rows,
                                given.array<const Complex>(rows * kSubcarriers),
                                given.array<const double>(rows * kSubcarriers),
                                given.array<const Sample>(rows * kSymbols),
                                given.real(),
                                given.real()};
    fill_gains(channel, given.array<Sample>(rows * kSubcarriers * kSymbols));
    Py_RETURN_NONE;
}

}  // namespace

PyMethodDef front_end_functions[] = {
    function<find_peak>("first_peak", "(antennas, places, metrics, threshold, rise) gives it."),
    function<find_profiles>("delay_profiles", "(rows, steps, gains, powers) fills the last."),
    function<find_sync>(
        "match_sync",
        "(antennas, shifts, bins, places, filters) gives a delay, a shift and a share."),
    function<read_training>("look_at_training",
                            "(antennas, sources, training, inverse, projection, weights, gains, "
                            "smoothness) fills the last three."),
    function<find_shift>("best_shift", "(antennas, sources, gains, shifts, costs) gives it."),
    function<fit_channels>("fit_channels",
                           "(sources, smoother, weights, freedom, most_snr, count, training, *fit) "
                           "fills the five arrays of `fit`."),
    function<interpolate>(
        "fill_gains",
        "(rows, response, phase_slope, common, first_time, symbol_time, gains) fills the last."),
    function<measure_repetition>(
        "repetition", "(symbols, samples) gives that of the prefixes, and that elsewhere."),
    function<measure_sync>("sync_metric", "(metric, samples) fills the first."),
    function<measure_levels>(
        "levels", "(samples) gives their mean, their power and the share that is at their peak."),
    function<transform_symbols>(
        "spectra", "(symbols, samples, cfo, factors, keeps_all, bins) fills the last."),
    {},
};

}  // namespace cfqpr::coding
