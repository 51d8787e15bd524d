// A call's arguments, which are taken in order. Every array must be contiguous.
#pragma once

#include "../extension.h"
// Python's header must come first.
#include <complex>
#include <list>
#include <type_traits>

namespace cfqpr::coding {

template <class T>
struct Array {
    T* data;
    Py_ssize_t size;
};

class Arguments {
public:
    explicit Arguments(PyObject* tuple) : tuple_(tuple) {}

    int whole(int least, int most = INT_MAX) {
        const long value = checked(PyLong_AsLong(next()));
        if (value < least || value > most) throw std::invalid_argument("a size is out of range");
        return int(value);
    }

    double real() { return checked(PyFloat_AsDouble(next())); }

    std::complex<double> complex() {
        const Py_complex value = checked(PyComplex_AsCComplex(next()));
        return {value.real, value.imag};
    }

    // It must be writable unless T is const, and is valid for as long as this object lives.
    template <class T>
    T* array(Py_ssize_t size) {
        return next_buffer<T>().template holding<T>(size);
    }

    // Of any size.
    template <class T>
    Array<T> array() {
        const Buffer& buffer = next_buffer<T>();
        const Py_ssize_t size = buffer->len / sizeof(T);
        return {buffer.holding<T>(size), size};
    }

private:
    PyObject* next() {
        if (taken_ == PyTuple_GET_SIZE(tuple_)) throw std::invalid_argument("too few arguments");
        return PyTuple_GET_ITEM(tuple_, taken_++);
    }

    template <class T>
    const Buffer& next_buffer() {
        return buffers_.emplace_back(next(), std::is_const_v<T> ? PyBUF_SIMPLE : PyBUF_WRITABLE);
    }

    template <class T>
    static T checked(T value) {
        if (PyErr_Occurred()) throw PythonError{};
        return value;
    }

    PyObject* const tuple_;
    Py_ssize_t taken_ = 0;
    std::list<Buffer> buffers_;
};

template <PyObject* (*Function)(Arguments&)>
PyObject* with_arguments(PyObject* tuple) {
    Arguments given(tuple);
    return Function(given);
}

// An entry of a module's table. `help` names the arguments.
template <PyObject* (*Function)(Arguments&)>
constexpr PyMethodDef function(const char* name, const char* help) {
    return {name, translating_errors<with_arguments<Function>>, METH_VARARGS, help};
}

}  // namespace cfqpr::coding
