// The Python extension. It takes only buffers, so it is tied to neither NumPy's nor GNU Radio's
// ABI.
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <stdexcept>
#include <string_view>

#include "job.h"

namespace {

struct PythonError {};

class Buffer {
public:
    Buffer(PyObject* object, int flags) {
        if (PyObject_GetBuffer(object, &view_, flags) != 0) throw PythonError{};
    }
    Buffer(const Buffer&) = delete;
    ~Buffer() { PyBuffer_Release(&view_); }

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
    } catch (const cfqpr::Cancelled&) {  // the signal handler's exception is already set
    } catch (const std::bad_alloc&) {
        PyErr_NoMemory();
    } catch (const std::exception& error) {
        PyErr_SetString(PyExc_RuntimeError, error.what());
    }
    return nullptr;
}

PyObject* select(PyObject* arguments) {
    cfqpr::Job job{};
    cfqpr::Options& options = job.options;
    const char* method;
    long long budget;
    PyObject* objects[6];
    if (!PyArg_ParseTuple(arguments, "(siiLii)OOOOOO", &method, &options.k_max, &options.phases,
                          &budget, &options.equations, &job.threads, &objects[0], &objects[1],
                          &objects[2], &objects[3], &objects[4], &objects[5])) {
        return nullptr;
    }
    job.method = method;
    options.budget = budget;

    const Buffer h(objects[0], PyBUF_RECORDS_RO);
    const std::string_view format = h.format();
    options.is_complex = format == "Zf" || format == "Zd";
    job.single_precision = format == "Zf" || format == "f";
    if (h->ndim != 2 || !(options.is_complex || job.single_precision || format == "d")) {
        throw std::invalid_argument("h must be a matrix of native floating-point numbers");
    }
    job.h = static_cast<const char*>(h->buf);
    job.vectors = h->shape[0];
    options.sources = int(h->shape[1]);
    job.vector_stride = h->strides[0];
    job.source_stride = h->strides[1];

    const Buffer snr_db(objects[1], PyBUF_RECORDS_RO);
    if (snr_db.format() != "d" ||
        (snr_db->ndim != 0 && (snr_db->ndim != 1 || snr_db->shape[0] != job.vectors))) {
        throw std::invalid_argument("snr_db must be one double, or one per vector");
    }
    job.snr_db = static_cast<const char*>(snr_db->buf);
    job.snr_stride = snr_db->ndim == 0 ? 0 : snr_db->strides[0];

    const Buffer coefficients(objects[2], PyBUF_WRITABLE), alpha(objects[3], PyBUF_WRITABLE);
    const Buffer rate(objects[4], PyBUF_WRITABLE), status(objects[5], PyBUF_WRITABLE);
    const Py_ssize_t rows = job.vectors * options.equations;
    job.coefficients = coefficients.holding<std::int32_t>(rows * options.dims());
    job.alpha = alpha.holding<double>(options.is_complex ? 2 * rows : rows);
    job.rate = rate.holding<double>(rows);
    job.status = status.holding<std::uint8_t>(rows);

    unsigned statuses;
    {
        ReleasedGil gil;
        statuses = cfqpr::run(job, [&] { return gil.interrupted(); });
    }
    return PyLong_FromUnsignedLong(statuses);
}

PyObject* runnable_variants(PyObject*) {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw")) {
        return Py_BuildValue("(sss)", "avx512", "avx2", "generic");
    }
    if (__builtin_cpu_supports("avx2")) return Py_BuildValue("(ss)", "avx2", "generic");
#endif
    return Py_BuildValue("(s)", "generic");
}

PyMethodDef functions[] = {
    {"select", translating_errors<select>, METH_VARARGS,
     "select((method, k_max, phases, budget, equations, threads), h, snr_db, coefficients, alpha, "
     "rate, status) fills the last four and returns the statuses given, one bit each."},
    {"runnable_variants", translating_errors<runnable_variants>, METH_NOARGS,
     "The SIMD variants that this CPU can run, fastest first."},
    {},
};

PyModuleDef definition = {PyModuleDef_HEAD_INIT, CFQPR_MODULE_NAME, nullptr, 0, functions};

}  // namespace

PyMODINIT_FUNC CFQPR_MODULE_INIT() { return PyModuleDef_Init(&definition); }
