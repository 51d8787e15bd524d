// The OFDM link's inner loops as a Python extension. Every buffer must be contiguous.
#include "../extension.h"
// Python's header must come first.
#include "decoder.h"
#include "demapper.h"
#include "digits.h"
#include "elimination.h"
#include "front_end/levels.h"
#include "front_end/spectra.h"
#include "front_end/sync_metric.h"
#include "product.h"

namespace cfqpr::coding {
namespace {

using Byte = std::uint8_t;
using Sample = std::complex<float>;

// The arguments that both demappers take first, and their results.
class Words {
public:
    explicit Words(PyObject* arguments) : Words(parse(arguments)) {}

    // `demap` gets a word, its number and the place of its posterior.
    template <class Demap>
    void demap_each(Demap demap) const {
        const Py_ssize_t symbols = count * first.antennas * first.length;
        Superposition word = first;
        word.points = points_.holding<Sample>(word.order);
        word.received = received_.holding<Sample>(symbols);
        word.gains = gains_.holding<Sample>(symbols * word.sources);
        float* posterior = posteriors_.holding<float>(count * word.order * word.length);
        float* information = information_.holding<float>(count);
        const ReleasedGil gil;
        for (Py_ssize_t number = 0; number < count; ++number) {
            information[number] = demap(word, number, posterior);
            word.received += word.antennas * word.length;
            word.gains += word.antennas * word.sources * word.length;
            posterior += word.order * word.length;
        }
    }

    const Py_ssize_t count;
    const Superposition first;

private:
    struct Parsed {
        Py_ssize_t count;
        Superposition word;
        PyObject* objects[5];
    };

    static Parsed parse(PyObject* arguments) {
        Parsed found{};
        auto& [count, word, objects] = found;
        if (!PyArg_ParseTuple(arguments, "(niiii)OOOOO", &count, &word.antennas, &word.sources,
                              &word.length, &word.order, &objects[0], &objects[1], &objects[2],
                              &objects[3], &objects[4])) {
            throw PythonError{};
        }
        if (!LinkFields::has(word.order) || word.sources < 1 || word.sources > kMostSources ||
            word.antennas < 1 || word.antennas > kMostAntennas || word.length % 16) {
            throw std::invalid_argument("the field, sources, antennas or length is out of range");
        }
        return found;
    }

    explicit Words(const Parsed& parsed)
        : count(parsed.count),
          first(parsed.word),
          points_(parsed.objects[0], PyBUF_SIMPLE),
          received_(parsed.objects[1], PyBUF_SIMPLE),
          gains_(parsed.objects[2], PyBUF_SIMPLE),
          posteriors_(parsed.objects[3], PyBUF_WRITABLE),
          information_(parsed.objects[4], PyBUF_WRITABLE) {}

    const Buffer points_, received_, gains_, posteriors_, information_;
};

PyObject* demap_words_exactly(PyObject* arguments) {
    int knowns;
    PyObject* objects[4];
    if (!PyArg_ParseTuple(arguments, "O!OiOO", &PyTuple_Type, &objects[0], &objects[1], &knowns,
                          &objects[2], &objects[3])) {
        return nullptr;
    }
    if (knowns < 0 || knowns > kMostSources) throw std::invalid_argument("too much is known");
    const Words words(objects[0]);
    const Buffer wanted(objects[1], PyBUF_SIMPLE), coefficients(objects[2], PyBUF_SIMPLE);
    const Buffer values(objects[3], PyBUF_SIMPLE);
    const Py_ssize_t sources = words.first.sources, length = words.first.length;
    const Byte* a = wanted.holding<Byte>(words.count * sources);
    const Byte* known_a = coefficients.holding<Byte>(words.count * knowns * sources);
    const Byte* known_values = values.holding<Byte>(words.count * knowns * length);
    words.demap_each([&](const Superposition& word, Py_ssize_t number, float* posterior) {
        const Known known{knowns, known_a + number * knowns * sources,
                          known_values + number * knowns * length};
        return demap_exactly(word, a + number * sources, known, posterior);
    });
    Py_RETURN_NONE;
}

PyObject* demap_words_linearly(PyObject* arguments) {
    PyObject* objects[2];
    Py_complex prime;
    if (!PyArg_ParseTuple(arguments, "O!OD", &PyTuple_Type, &objects[0], &objects[1], &prime)) {
        return nullptr;
    }
    const Words words(objects[0]);
    const Buffer wanted(objects[1], PyBUF_SIMPLE);
    const Sample* a = wanted.holding<Sample>(words.count * words.first.sources);
    words.demap_each([&](const Superposition& word, Py_ssize_t number, float* posterior) {
        return demap_linearly(word, a + number * word.sources, Sample(prime.real, prime.imag),
                              posterior);
    });
    Py_RETURN_NONE;
}

PyObject* decode_words(PyObject* arguments) {
    Code code{};
    Decoding job{};
    PyObject* objects[8];
    if (!PyArg_ParseTuple(arguments, "(iiiii)(OOO)OOOOO", &job.words, &job.tries, &code.order,
                          &code.length, &code.checks, &objects[0], &objects[1], &objects[2],
                          &objects[3], &objects[4], &objects[5], &objects[6], &objects[7])) {
        return nullptr;
    }
    if (code.checks < 1) throw std::invalid_argument("a code must have a check");
    const Buffer starts(objects[0], PyBUF_SIMPLE), variables(objects[1], PyBUF_SIMPLE);
    const Buffer weights(objects[2], PyBUF_SIMPLE), tried(objects[3], PyBUF_SIMPLE);
    const Buffer posteriors(objects[4], PyBUF_SIMPLE), dithers(objects[5], PyBUF_SIMPLE);
    const Buffer words(objects[6], PyBUF_WRITABLE), found(objects[7], PyBUF_WRITABLE);
    const Py_ssize_t symbols = Py_ssize_t{job.words} * code.length;
    code.check_starts = starts.holding<std::int32_t>(code.checks + 1);
    code.variables = variables.holding<std::int32_t>(code.check_starts[code.checks]);
    code.weights = weights.holding<std::int32_t>(code.check_starts[code.checks]);
    job.tried = tried.holding<std::int32_t>(job.tries);
    job.posteriors = posteriors.holding<float>(symbols * code.order);
    job.dithers = dithers.holding<Byte>(symbols);
    job.symbols = words.holding<Byte>(symbols);
    job.found = found.holding<Byte>(job.words);
    {
        const ReleasedGil gil;
        decode(code, job);
    }
    Py_RETURN_NONE;
}

PyObject* measure_sync(PyObject* arguments) {
    PyObject* objects[2];
    if (!PyArg_ParseTuple(arguments, "OO", &objects[0], &objects[1])) return nullptr;
    const Buffer samples(objects[0], PyBUF_SIMPLE), metric(objects[1], PyBUF_WRITABLE);
    const int places = int(metric->len / sizeof(Sample));
    const Sample* from = samples.holding<Sample>((places + kSyncSteps - Py_ssize_t{1}) * kSyncStep);
    Sample* to = metric.holding<Sample>(places);
    sync_metric(from, places, to);  // it takes less time than getting the GIL back can
    Py_RETURN_NONE;
}

PyObject* transform_symbols(PyObject* arguments) {
    double cfo;
    PyObject* objects[3];
    if (!PyArg_ParseTuple(arguments, "OdOO", &objects[0], &cfo, &objects[1], &objects[2])) {
        return nullptr;
    }
    const Buffer samples(objects[0], PyBUF_SIMPLE), factors(objects[1], PyBUF_SIMPLE);
    const Buffer bins(objects[2], PyBUF_WRITABLE);
    const Py_ssize_t symbols = bins->len / sizeof(Sample) / kFftSize;
    spectra(samples.holding<Sample>((symbols - 1) * kSymbolLength + kFftSize), int(symbols), cfo,
            factors.holding<Sample>(kFftSize), bins.holding<Sample>(symbols * kFftSize));
    Py_RETURN_NONE;
}

PyObject* measure_levels(PyObject* arguments) {
    PyObject* object;
    if (!PyArg_ParseTuple(arguments, "O", &object)) return nullptr;
    const Buffer samples(object, PyBUF_SIMPLE);
    const int count = int(samples->len / sizeof(Sample) / kLevelsStep) * kLevelsStep;
    const Levels found = levels(samples.holding<Sample>(count), count);
    const Py_complex mean{found.mean.real(), found.mean.imag()};
    return Py_BuildValue("Ddd", &mean, found.power, found.share_at_peak);
}

PyObject* pack_symbols(PyObject* arguments) {
    Packing packing;
    const char* digits;
    Py_ssize_t count;
    int size;
    if (!PyArg_ParseTuple(arguments, "(iii)y#i", &packing.order, &packing.digits, &packing.bits,
                          &digits, &count, &size)) {
        return nullptr;
    }
    if (packing.digits < 1 || packing.bits < 1 || packing.bits > 64) {
        throw std::invalid_argument("a group must have a digit, and 1 to 64 bits");
    }
    PyObject* bytes = PyBytes_FromStringAndSize(nullptr, size);
    if (!bytes) return nullptr;
    pack_digits(packing, reinterpret_cast<const Byte*>(digits), int(count),
                reinterpret_cast<Byte*>(PyBytes_AS_STRING(bytes)), size);
    return bytes;
}

PyObject* add_equation(PyObject* arguments) {
    System system{};
    PyObject* objects[3];
    if (!PyArg_ParseTuple(arguments, "iOOO", &system.order, &objects[0], &objects[1],
                          &objects[2])) {
        return nullptr;
    }
    const Buffer rows(objects[0], PyBUF_WRITABLE), states(objects[1], PyBUF_WRITABLE);
    const Buffer equation(objects[2], PyBUF_SIMPLE);
    system.unknowns = int(states->len);
    system.width = int(equation->len);
    if (system.width < system.unknowns) throw std::invalid_argument("the equation is too short");
    system.rows = rows.holding<Byte>(states->len * equation->len);
    system.states = states.holding<Byte>(system.unknowns);
    const std::vector<int> solved = eliminate(system, equation.holding<Byte>(system.width));
    PyObject* list = PyList_New(0);
    for (const int unknown : solved) {
        PyObject* number = list ? PyLong_FromLong(unknown) : nullptr;
        if (!number || PyList_Append(list, number)) Py_CLEAR(list);
        Py_XDECREF(number);
    }
    return list;
}

PyObject* multiply(PyObject* arguments) {
    int order;
    const Byte *matrix, *vector;
    Py_ssize_t size, columns;
    if (!PyArg_ParseTuple(arguments, "iy#y#", &order, &matrix, &size, &vector, &columns)) {
        return nullptr;
    }
    if (order < 2 || !columns || size % columns) throw std::invalid_argument("they do not fit");
    PyObject* bytes = PyBytes_FromStringAndSize(nullptr, size / columns);
    if (!bytes) return nullptr;
    product(order, matrix, int(size / columns), int(columns), vector,
            reinterpret_cast<Byte*>(PyBytes_AS_STRING(bytes)));
    return bytes;
}

PyMethodDef functions[] = {
    {"product", translating_errors<multiply>, METH_VARARGS,
     "product(order, matrix, vector) takes and gives bytes."},
    {"eliminate", translating_errors<add_equation>, METH_VARARGS,
     "eliminate(order, rows, states, equation) adds it, and gives the unknowns that it solves."},
    {"levels", translating_errors<measure_levels>, METH_VARARGS,
     "levels(samples) gives their mean, their power and the share that is at their peak."},
    {"spectra", translating_errors<transform_symbols>, METH_VARARGS,
     "spectra(samples, cfo, factors, bins) fills the last."},
    {"sync_metric", translating_errors<measure_sync>, METH_VARARGS,
     "sync_metric(samples, metric) fills the last."},
    {"demap_exactly", translating_errors<demap_words_exactly>, METH_VARARGS,
     "demap_exactly(words, wanted, knowns, known_coefficients, known_values). `words` is ((count, "
     "antennas, sources, length, order), points, received, gains, posteriors, information), of "
     "which it fills the last two."},
    {"demap_linearly", translating_errors<demap_words_linearly>, METH_VARARGS,
     "demap_linearly(words, wanted, prime), likewise."},
    {"decode", translating_errors<decode_words>, METH_VARARGS,
     "decode((words, tries, order, length, checks), (check_starts, variables, weights), tried, "
     "posteriors, dithers, symbols, found) fills the last two."},
    {"pack_digits", translating_errors<pack_symbols>, METH_VARARGS,
     "pack_digits((order, digits, bits), symbols, size) gives so many bytes."},
    {},
};

PyModuleDef definition = {PyModuleDef_HEAD_INIT, CFQPR_MODULE_NAME, nullptr, 0, functions};

}  // namespace
}  // namespace cfqpr::coding

PyMODINIT_FUNC CFQPR_MODULE_INIT() { return PyModuleDef_Init(&cfqpr::coding::definition); }
