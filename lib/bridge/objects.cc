#include "objects.h"

#include <algorithm>

namespace cfqpr {
namespace {

constexpr const char* kCapsuleName = "gnuradio.cfqpr.pmt";

pmt::pmt_t* pointer_in(PyObject* capsule) {
    return static_cast<pmt::pmt_t*>(PyCapsule_GetPointer(capsule, kCapsuleName));
}

// `convert` may report a failure either by throwing or by setting Python's exception.
template <class Convert>
auto each_of(PyObject* sequence, Convert convert) {
    const Object items(PySequence_Fast(sequence, "expected a sequence"));
    std::vector<decltype(convert(sequence))> converted(PySequence_Fast_GET_SIZE(items.get()));
    for (std::size_t i = 0; i < converted.size(); ++i) {
        converted[i] = convert(PySequence_Fast_GET_ITEM(items.get(), i));
        if (PyErr_Occurred()) throw PythonError{};
    }
    return converted;
}

std::uint64_t count_of(PyObject* number) { return PyLong_AsUnsignedLongLong(number); }

}  // namespace

Object capsule_of(pmt::pmt_t value) {
    if (!value) return Object(Py_NewRef(Py_None));
    auto held = std::make_unique<pmt::pmt_t>(std::move(value));
    Object capsule(
        PyCapsule_New(held.get(), kCapsuleName, [](PyObject* self) { delete pointer_in(self); }));
    held.release();
    return capsule;
}

pmt::pmt_t content_of(PyObject* capsule) {
    if (capsule == Py_None) return nullptr;
    const pmt::pmt_t* content = pointer_in(capsule);
    if (!content) throw PythonError{};
    return *content;
}

Object list_of(Batch batch) {
    Object list(PyList_New(batch.size()));
    for (std::size_t i = 0; i < batch.size(); ++i) {
        PyList_SET_ITEM(list.get(), i, capsule_of(std::move(batch[i])).release());
    }
    return list;
}

Batch batch_of(PyObject* capsules) { return each_of(capsules, content_of); }

pmt::pmt_t symbol_of(PyObject* text) {
    const char* utf8 = PyUnicode_AsUTF8(text);
    if (!utf8) throw PythonError{};
    return pmt::intern(utf8);
}

std::vector<pmt::pmt_t> symbols_of(PyObject* texts) { return each_of(texts, symbol_of); }

Object number_of(const pmt::pmt_t& value) {
    if (value->is_uint64()) return Object(PyLong_FromUnsignedLongLong(pmt::to_uint64(value)));
    if (value->is_integer()) return Object(PyLong_FromLong(pmt::to_long(value)));
    if (value->is_real()) return Object(PyFloat_FromDouble(pmt::to_double(value)));
    return Object(Py_NewRef(Py_None));
}

Object array_of(const std::vector<Span>& spans) {
    static PyObject* empty = nullptr;
    if (!empty) {
        const Object numpy(PyImport_ImportModule("numpy"));
        empty = Object(PyObject_GetAttrString(numpy.get(), "empty")).release();
    }
    const Span& first = spans.at(0);
    Object array(PyObject_CallFunction(empty, "(nn)s", Py_ssize_t(spans.size()),
                                       Py_ssize_t(first.length), dtype_of(first.element)));
    const Buffer buffer(array.get(), PyBUF_WRITABLE);
    char* to = static_cast<char*>(buffer->buf);
    for (const Span& span : spans) to = std::copy_n(span.data, span.bytes(), to);
    return array;
}

Rows Views::rows_of(PyObject* array, std::size_t count) {
    const Buffer& buffer = buffers_.emplace_back(array, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT);
    const std::size_t elements = buffer->len / buffer->itemsize;
    if (count == 0 || elements % count) throw std::invalid_argument("an array has the wrong size");
    return {{element_of(buffer.format()), static_cast<const char*>(buffer->buf), elements / count}};
}

std::vector<Entry> Views::entries_of(PyObject* dict, std::size_t count) {
    std::vector<Entry> entries;
    entries.reserve(PyDict_GET_SIZE(dict));
    PyObject *key, *values;
    for (Py_ssize_t at = 0; PyDict_Next(dict, &at, &key, &values);) {
        entries.push_back({symbol_of(key), values_of(values, count)});
        if (PyErr_Occurred()) throw PythonError{};
    }
    return entries;
}

decltype(Entry::values) Views::values_of(PyObject* values, std::size_t count) {
    if (PyUnicode_Check(values)) return symbol_of(values);
    if (PyLong_Check(values)) return pmt::from_long(PyLong_AsLong(values));
    if (PyFloat_Check(values)) return pmt::from_double(PyFloat_AsDouble(values));
    if (PyObject_CheckBuffer(values)) return rows_of(values, count);
    if (PyObject_Length(values) != Py_ssize_t(count)) {
        throw std::invalid_argument("an entry must have one value for each PDU");
    }
    const Object first(PySequence_GetItem(values, 0));
    if (PyFloat_Check(first.get())) return each_of(values, PyFloat_AsDouble);
    return each_of(values, count_of);
}

}  // namespace cfqpr
