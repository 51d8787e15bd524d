// What the Python extensions share. They take only buffers, so they are tied to neither NumPy's
// ABI nor GNU Radio's pybind11.
#pragma once

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <stdexcept>
#include <string_view>

namespace cfqpr {

// Python's exception is already set.
struct PythonError {};

class Buffer {
public:
    Buffer(PyObject* object, int flags) {
        if (PyObject_GetBuffer(object, &view_, flags) != 0) throw PythonError{};
    }
    Buffer(const Buffer&) = delete;
    ~Buffer() { PyBuffer_Release(&view_); }

    const Py_buffer& operator*() const { return view_; }
    const Py_buffer* operator->() const { return &view_; }

    // The element's type code, without any mark that says the byte order is this machine's.
    std::string_view format() const {
        const char native = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? '<' : '>';
        return view_.format + (*view_.format == native || *view_.format == '=');
    }

    template <class T>
    T* holding(Py_ssize_t count) const {
        if (view_.len != count * Py_ssize_t{sizeof(T)}) {
            throw std::invalid_argument("a buffer has the wrong size");
        }
        return static_cast<T*>(view_.buf);
    }

private:
    Py_buffer view_;
};

class ReleasedGil {
public:
    ~ReleasedGil() { PyEval_RestoreThread(state_); }

    // Runs Python's signal handlers. True if one raised, as Ctrl-C does.
    bool interrupted() {
        PyEval_RestoreThread(state_);
        const bool raised = PyErr_CheckSignals() != 0;
        state_ = PyEval_SaveThread();
        return raised;
    }

private:
    PyThreadState* state_ = PyEval_SaveThread();
};

template <PyObject* (*Function)(PyObject*)>
PyObject* translating_errors(PyObject*, PyObject* arguments) {
    try {
        return Function(arguments);
    } catch (const PythonError&) {
    } catch (const std::bad_alloc&) {
        PyErr_NoMemory();
    } catch (const std::exception& error) {
        PyErr_SetString(PyExc_RuntimeError, error.what());
    }
    return nullptr;
}

}  // namespace cfqpr
