#include "functions.h"

#include "levels.h"
#include "spectra.h"
#include "sync_metric.h"

namespace cfqpr::coding {
namespace {

using Sample = std::complex<float>;

PyObject* measure_sync(Arguments& given) {
    const auto metric = given.array<Sample>();
    const Sample* samples = given.array<const Sample>((metric.size + kSyncSteps - 1) * kSyncStep);
    sync_metric(samples, int(metric.size), metric.data);
    Py_RETURN_NONE;
}

PyObject* measure_levels(Arguments& given) {
    const auto samples = given.array<const Sample>();
    if (samples.size % kLevelsStep) throw std::invalid_argument("a buffer has the wrong size");
    const Levels found = levels(samples.data, int(samples.size));
    const Py_complex mean{found.mean.real(), found.mean.imag()};
    return Py_BuildValue("Ddd", &mean, found.power, found.share_at_peak);
}

PyObject* transform_symbols(Arguments& given) {
    const Py_ssize_t symbols = given.whole(1);
    const Sample* samples = given.array<const Sample>((symbols - 1) * kSymbolLength + kFftSize);
    const double cfo = given.real();
    const Sample* factors = given.array<const Sample>(kFftSize);
    spectra(samples, int(symbols), cfo, factors, given.array<Sample>(symbols * kFftSize));
    Py_RETURN_NONE;
}

}  // namespace

PyMethodDef front_end_functions[] = {
    function<measure_sync>("sync_metric", "(metric, samples) fills the first."),
    function<measure_levels>(
        "levels", "(samples) gives their mean, their power and the share that is at their peak."),
    function<transform_symbols>("spectra",
                                "(symbols, samples, cfo, factors, bins) fills the last."),
    {},
};

}  // namespace cfqpr::coding
