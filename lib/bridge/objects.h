// Python objects to and from the bridge's own types. All of this needs the GIL.
#pragma once

#include "../extension.h"
// Python's header must come first.
#include <list>
#include <memory>

#include "pdus.h"

namespace cfqpr {

// Owns a new reference.
class Object {
public:
    explicit Object(PyObject* object) : object_(object, Py_DecRef) {
        if (!object) throw PythonError{};
    }
    PyObject* get() const { return object_.get(); }
    // For a dict.
    void set(PyObject* key, const Object& value) {
        if (PyDict_SetItem(get(), key, value.get()) != 0) throw PythonError{};
    }
    PyObject* release() { return object_.release(); }

private:
    std::unique_ptr<PyObject, void (*)(PyObject*)> object_;
};

// Python holds a PMT in a capsule, without looking inside. None stands for a null pointer.
Object capsule_of(pmt::pmt_t value);
pmt::pmt_t content_of(PyObject* capsule);
Object list_of(Batch batch);
Batch batch_of(PyObject* capsules);

pmt::pmt_t symbol_of(PyObject* text);
std::vector<pmt::pmt_t> symbols_of(PyObject* texts);

// An int, a float, or None if `value` is no real number.
Object number_of(const pmt::pmt_t& value);

// A NumPy array with a row for each of `spans`, which are alike.
Object array_of(const std::vector<Span>& spans);

// Views of Python's arrays, which last as long as this does.
class Views {
public:
    // The array as `count` vectors.
    Rows rows_of(PyObject* array, std::size_t count);
    // A dict of values for `count` PDUs, as bridge/plain.py describes for `publish`.
    std::vector<Entry> entries_of(PyObject* dict, std::size_t count);

private:
    decltype(Entry::values) values_of(PyObject* values, std::size_t count);

    std::list<Buffer> buffers_;
};

}  // namespace cfqpr
