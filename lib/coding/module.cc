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
#include "tile_decoder.h"

namespace cfqpr::coding {
namespace {

using Byte = std::uint8_t;
using Sample = std::complex<float>;

// The arguments that stand for so many words, as they were heard.
struct Heard {
    explicit Heard(Arguments& given) : count(given.whole(0)) {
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
    }

    const Py_ssize_t count;
    Superposition first;
};

// Takes the two arrays for the results. `demap` gets a word, its number and its posterior's place.
template <class Demap>
PyObject* demap_each(const Heard& heard, Arguments& given, Demap demap) {
    const Py_ssize_t size = Py_ssize_t{heard.first.order} * heard.first.length;
    float* posteriors = given.array<float>(heard.count * size);
    float* information = given.array<float>(heard.count);
    {
        const ReleasedGil gil;
        for (Py_ssize_t i = 0; i < heard.count; ++i) {
            information[i] = demap(nth_word(heard.first, i), i, posteriors + i * size);
        }
    }
    Py_RETURN_NONE;
}

PyObject* demap_words_exactly(Arguments& given) {
    const Heard heard(given);
    const Py_ssize_t sources = heard.first.sources, length = heard.first.length;
    const Byte* a = given.array<const Byte>(heard.count * sources);
    const int knowns = given.whole(0, kMostSources);
    const Byte* known_a = given.array<const Byte>(heard.count * knowns * sources);
    const Byte* known_values = given.array<const Byte>(heard.count * knowns * length);
    return demap_each(heard, given, [&](const Superposition& word, Py_ssize_t i, float* posterior) {
        const Known known{knowns, known_a + i * knowns * sources,
                          known_values + i * knowns * length};
        return demap_exactly(word, a + i * sources, known, posterior);
    });
}

PyObject* demap_words_linearly(Arguments& given) {
    const Heard heard(given);
    const Sample* a = given.array<const Sample>(heard.count * heard.first.sources);
    return demap_each(heard, given, [&](const Superposition& word, Py_ssize_t i, float* posterior) {
        return demap_linearly(word, a + i * word.sources, posterior);
    });
}

Code code_of(Arguments& given) {
    Code code{};
    code.order = given.whole(2);
    code.length = given.whole(1);
    code.checks = given.whole(1);
    code.check_starts = given.array<const std::int32_t>(code.checks + 1);
    code.variables = given.array<const std::int32_t>(code.check_starts[code.checks]);
    code.weights = given.array<const std::int32_t>(code.check_starts[code.checks]);
    return code;
}

PyObject* decode_words(Arguments& given) {
    const Code code = code_of(given);
    const int words = given.whole(0);
    const Py_ssize_t symbols = Py_ssize_t{words} * code.length;
    const Decoding job{words, given.array<const float>(symbols * code.order),
                       given.array<const Byte>(symbols), given.array<Byte>(symbols),
                       given.array<Byte>(words)};
    {
        const ReleasedGil gil;
        decode(code, job);
    }
    Py_RETURN_NONE;
}

PyObject* decode_equations(Arguments& given) {
    const Code code = code_of(given);
    const Policy policy{bool(given.whole(0, 1)), float(given.real()), float(given.real())};
    const Heard heard(given);
    const int equations = given.whole(1, heard.first.sources);
    const Py_ssize_t rows = heard.count * equations, sources = heard.first.sources;
    const Tiles tiles{heard.first,
                      int(heard.count),
                      equations,
                      given.array<const std::int32_t>(heard.count),
                      given.array<const Sample>(rows * sources),
                      given.array<const Byte>(rows * sources),
                      given.array<const Byte>(rows * code.length),
                      given.array<Byte>(rows * code.length),
                      given.array<Byte>(rows)};
    const auto is_no_tile = [&](int tile) { return tile < 0 || tile >= tiles.count; };
    if (code.order != heard.first.order || code.length != heard.first.length ||
        std::any_of(tiles.order, tiles.order + tiles.count, is_no_tile)) {
        throw std::invalid_argument("the code or the order does not fit the tiles");
    }
    {
        const ReleasedGil gil;
        decode_tiles(code, policy, tiles);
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
        "(*heard, wanted, knowns, known_coefficients, known_values, posteriors, information) fills "
        "the last two. `heard` is (count, antennas, sources, length, order, prime, points, "
        "received, gains)."),
    function<demap_words_linearly>("demap_linearly",
                                   "(*heard, wanted, posteriors, information), likewise."),
    function<decode_words>(
        "decode",
        "(*code, words, posteriors, dithers, symbols, found) fills the last two. "
        "`code` is (order, length, checks, check_starts, variables, weights)."),
    function<decode_equations>(
        "decode_tiles",
        "(*code, can_be_exact, least, least_linear, *heard, equations, order, "
        "integers, coefficients, dithers, words, outcomes) fills the last two."),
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
