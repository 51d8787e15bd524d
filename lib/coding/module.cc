// The OFDM link's inner loops as a Python extension.
#include "arguments.h"
// Python's header must come first.
#include <algorithm>

#include "decoder.h"
#include "demapper.h"
#include "digits.h"
#include "elimination.h"
#include "front_end/functions.h"
#include "product.h"

namespace cfqpr::coding {
namespace {

using Byte = std::uint8_t;
using Sample = std::complex<float>;

// The numbers of some among so many words.
Array<const std::int32_t> chosen_words(Arguments& given, Py_ssize_t words) {
    const auto chosen = given.array<const std::int32_t>();
    const auto is_no_word = [&](int word) { return word < 0 || word >= words; };
    if (std::any_of(chosen.data, chosen.data + chosen.size, is_no_word)) {
        throw std::invalid_argument("there is no such word");
    }
    return chosen;
}

// The arguments that both demappers take first, and their results.
class Words {
public:
    explicit Words(Arguments& given) : count(given.whole(0)) {
        first.antennas = given.whole(1, kMostAntennas);
        first.sources = given.whole(1, kMostSources);
        first.length = given.whole(0);
        first.order = given.whole(2);
        if (!LinkFields::has(first.order) || first.length % 16) {
            throw std::invalid_argument("there is no kernel for that field or length");
        }
        const Py_ssize_t symbols = count * first.antennas * first.length;
        first.prime = given.complex();
        first.points = given.array<const Sample>(first.order);
        first.received = given.array<const Sample>(symbols);
        first.gains = given.array<const Sample>(symbols * first.sources);
        posteriors_ = given.array<float>(count * first.order * first.length);
        information_ = given.array<float>(count);
        chosen_ = chosen_words(given, count);
    }

    // `demap` gets a word, its number and the place of its posterior.
    template <class Demap>
    void demap_each(Demap demap) const {
        const ReleasedGil gil;
        std::for_each_n(chosen_.data, chosen_.size, [&](Py_ssize_t number) {
            Superposition word = first;
            word.received += number * word.antennas * word.length;
            word.gains += number * word.antennas * word.sources * word.length;
            float* posterior = posteriors_ + number * word.order * word.length;
            information_[number] = demap(word, number, posterior);
        });
    }

    const Py_ssize_t count;
    Superposition first;

private:
    float *posteriors_, *information_;
    Array<const std::int32_t> chosen_;
};

PyObject* demap_words_exactly(Arguments& given) {
    const Words words(given);
    const Py_ssize_t sources = words.first.sources, length = words.first.length;
    const Byte* a = given.array<const Byte>(words.count * sources);
    const int knowns = given.whole(0, kMostSources);
    const Byte* known_a = given.array<const Byte>(words.count * knowns * sources);
    const Byte* known_values = given.array<const Byte>(words.count * knowns * length);
    words.demap_each([&](const Superposition& word, Py_ssize_t number, float* posterior) {
        const Known known{knowns, known_a + number * knowns * sources,
                          known_values + number * knowns * length};
        return demap_exactly(word, a + number * sources, known, posterior);
    });
    Py_RETURN_NONE;
}

PyObject* demap_words_linearly(Arguments& given) {
    const Words words(given);
    const Sample* a = given.array<const Sample>(words.count * words.first.sources);
    words.demap_each([&](const Superposition& word, Py_ssize_t number, float* posterior) {
        return demap_linearly(word, a + number * word.sources, posterior);
    });
    Py_RETURN_NONE;
}

PyObject* decode_words(Arguments& given) {
    Code code{};
    code.order = given.whole(2);
    code.length = given.whole(1);
    code.checks = given.whole(1);
    code.check_starts = given.array<const std::int32_t>(code.checks + 1);
    code.variables = given.array<const std::int32_t>(code.check_starts[code.checks]);
    code.weights = given.array<const std::int32_t>(code.check_starts[code.checks]);

    Decoding job{};
    const Py_ssize_t words = given.whole(0), symbols = words * code.length;
    const auto tried = chosen_words(given, words);
    job.tries = int(tried.size), job.tried = tried.data;
    job.posteriors = given.array<const float>(symbols * code.order);
    job.dithers = given.array<const Byte>(symbols);
    job.symbols = given.array<Byte>(symbols);
    job.found = given.array<Byte>(words);
    {
        const ReleasedGil gil;
        decode(code, job);
    }
    Py_RETURN_NONE;
}

// `fill` is given the place of so many new bytes.
template <class Fill>
PyObject* new_bytes(Py_ssize_t size, Fill fill) {
    PyObject* bytes = PyBytes_FromStringAndSize(nullptr, size);
    if (bytes) fill(reinterpret_cast<Byte*>(PyBytes_AS_STRING(bytes)));
    return bytes;
}

PyObject* pack_symbols(Arguments& given) {
    const Packing packing{given.whole(2), given.whole(1), given.whole(1, 64)};
    const auto digits = given.array<const Byte>();
    const int size = given.whole(0);
    return new_bytes(
        size, [&](Byte* to) { pack_digits(packing, digits.data, int(digits.size), to, size); });
}

PyObject* add_equation(Arguments& given) {
    System system{};
    system.order = given.whole(2);
    const auto states = given.array<Byte>();
    const auto equation = given.array<const Byte>();
    if (equation.size < states.size) throw std::invalid_argument("the equation is too short");
    system.states = states.data;
    system.unknowns = int(states.size), system.width = int(equation.size);
    system.rows = given.array<Byte>(states.size * equation.size);
    const std::vector<int> solved = eliminate(system, equation.data);
    PyObject* list = PyList_New(0);
    for (const int unknown : solved) {
        PyObject* number = list ? PyLong_FromLong(unknown) : nullptr;
        if (!number || PyList_Append(list, number)) Py_CLEAR(list);
        Py_XDECREF(number);
    }
    return list;
}

PyObject* multiply(Arguments& given) {
    const int order = given.whole(2);
    const auto matrix = given.array<const Byte>(), vector = given.array<const Byte>();
    if (!vector.size || matrix.size % vector.size) throw std::invalid_argument("they do not fit");
    const int columns = int(vector.size), rows = int(matrix.size / columns);
    return new_bytes(
        rows, [&](Byte* to) { product(order, matrix.data, rows, columns, vector.data, to); });
}

PyMethodDef functions[] = {
    function<demap_words_exactly>(
        "demap_exactly",
        "(*words, wanted, knowns, known_coefficients, known_values). `words` is (count, antennas, "
        "sources, length, order, prime, points, received, gains, posteriors, information, chosen). "
        "It "
        "fills the posteriors and the information of the chosen words."),
    function<demap_words_linearly>("demap_linearly", "(*words, wanted), likewise."),
    function<decode_words>("decode",
                           "(order, length, checks, check_starts, variables, weights, words, "
                           "tried, posteriors, dithers, symbols, found) fills the last two."),
    function<pack_symbols>("pack_digits",
                           "(order, digits, bits, symbols, size) gives so many bytes."),
    function<add_equation>("eliminate",
                           "(order, states, equation, rows) adds the equation, and gives the "
                           "unknowns that it solves."),
    function<multiply>("product", "(order, matrix, vector) takes and gives bytes."),
    {},
};

int add_front_end(PyObject* module) { return PyModule_AddFunctions(module, front_end_functions); }

PyModuleDef_Slot slots[] = {{Py_mod_exec, reinterpret_cast<void*>(add_front_end)}, {}};
PyModuleDef definition = {PyModuleDef_HEAD_INIT, CFQPR_MODULE_NAME, nullptr, 0, functions, slots};

}  // namespace
}  // namespace cfqpr::coding

PyMODINIT_FUNC CFQPR_MODULE_INIT() { return PyModuleDef_Init(&cfqpr::coding::definition); }
