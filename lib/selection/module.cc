// The kernels as a Python extension.
#include "../extension.h"
// Python's header must come first.
#include <optional>

#include "job.h"
#include "joint.h"

namespace cfqpr {
namespace {

template <class Run, class AnyJob>
auto without_gil(Run run, const AnyJob& job) {
    try {
        ReleasedGil gil;
        return run(job, [&] { return gil.interrupted(); });
    } catch (const Cancelled&) {
        throw PythonError{};  // the signal handler's
    }
}

PyObject* select(PyObject* arguments) {
    Job job{};
    Options& options = job.options;
    const char* method;
    long long budget;
    Py_complex prime;
    PyObject* objects[6];
    if (!PyArg_ParseTuple(arguments, "(siiLiiiiD)nOOOOOO", &method, &options.k_max, &options.phases,
                          &budget, &options.equations, &job.threads, &options.antennas,
                          &options.group_size, &prime, &job.frame_rows, &objects[0], &objects[1],
                          &objects[2], &objects[3], &objects[4], &objects[5])) {
        return nullptr;
    }
    job.method = method;
    options.budget = budget;
    options.prime_re = prime.real, options.prime_im = prime.imag;

    const Buffer h(objects[0], PyBUF_RECORDS_RO);
    const std::string_view format = h.format();
    options.is_complex = format == "Zf" || format == "Zd";
    job.single_precision = format == "Zf" || format == "f";
    const int axes = h->ndim;
    if (axes == 0 || (axes > 2 && !PyBuffer_IsContiguous(&*h, 'C')) ||
        !(options.is_complex || job.single_precision || format == "d")) {
        throw std::invalid_argument("h must be contiguous or a matrix, of native floating point");
    }
    job.h = static_cast<const char*>(h->buf);
    options.sources = int(h->shape[axes - 1]);
    if (options.sources == 0) throw std::invalid_argument("h must have a source");
    job.vectors = h->len / h->itemsize / options.sources;
    job.source_stride = axes <= 2 ? h->strides[axes - 1] : h->itemsize;
    job.vector_stride = axes == 2 ? h->strides[0] : h->itemsize * options.sources;
    if (job.frame_rows < 1 || job.vectors % job.frame_rows || job.frame_rows % options.antennas) {
        throw std::invalid_argument("h must hold whole frames of whole members");
    }

    double one_snr_db;
    std::optional<Buffer> snrs_db;
    if (PyFloat_Check(objects[1])) {
        one_snr_db = PyFloat_AS_DOUBLE(objects[1]);
        job.snr_db = reinterpret_cast<const char*>(&one_snr_db);
    } else {
        const Buffer& each = snrs_db.emplace(objects[1], PyBUF_RECORDS_RO);
        if (each.format() != "d" || each->ndim != 1 || each->shape[0] != job.vectors) {
            throw std::invalid_argument("snr_db must be a float, or one double per vector");
        }
        job.snr_db = static_cast<const char*>(each->buf);
        job.snr_stride = each->strides[0];
    }

    const Buffer coefficients(objects[2], PyBUF_WRITABLE), alpha(objects[3], PyBUF_WRITABLE);
    const Buffer rate(objects[4], PyBUF_WRITABLE), status(objects[5], PyBUF_WRITABLE);
    const Py_ssize_t rows = job.vectors * options.equations;
    job.coefficients = coefficients.holding<std::int32_t>(rows * options.dims());
    job.alpha = alpha.holding<double>(options.is_complex ? 2 * rows : rows);
    job.rate = rate.holding<double>(rows);
    job.status = status.holding<std::uint8_t>(rows);

    return PyLong_FromUnsignedLong(without_gil(run, job));
}

PyObject* select_jointly(PyObject* arguments) {
    JointJob job{};
    Py_complex prime;
    int is_complex;
    PyObject* objects[3];
    if (!PyArg_ParseTuple(arguments, "(nii)DpOOO", &job.problems, &job.relays, &job.sources, &prime,
                          &is_complex, &objects[0], &objects[1], &objects[2])) {
        return nullptr;
    }
    job.prime = {prime.real, prime.imag};
    job.is_complex = is_complex;
    const Buffer coefficients(objects[0], PyBUF_SIMPLE), rates(objects[1], PyBUF_SIMPLE);
    const Buffer chosen(objects[2], PyBUF_WRITABLE);
    const Py_ssize_t candidates = job.problems * job.relays * job.sources;
    job.coefficients = coefficients.holding<std::complex<float>>(candidates * job.sources);
    job.rates = rates.holding<double>(candidates);
    job.chosen = chosen.holding<std::int32_t>(job.problems * job.relays);
    without_gil(choose_jointly, job);
    Py_RETURN_NONE;
}

PyObject* runnable_variants(PyObject*) {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw")) {
        return Py_BuildValue("(sss)", "avx512", "avx2", "generic");
    }
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        return Py_BuildValue("(ss)", "avx2", "generic");
    }
#endif
    return Py_BuildValue("(s)", "generic");
}

PyMethodDef functions[] = {
    {"select", translating_errors<select>, METH_VARARGS,
     "select(plan, frame_rows, h, snr_db, coefficients, alpha, rate, status) fills the last four "
     "and returns the statuses given, one bit each."},
    {"select_jointly", translating_errors<select_jointly>, METH_VARARGS,
     "select_jointly((problems, relays, sources), prime, is_complex, coefficients, rates, chosen) "
     "fills the last."},
    {"runnable_variants", translating_errors<runnable_variants>, METH_NOARGS,
     "The SIMD variants that this CPU can run, fastest first."},
    {},
};

PyModuleDef definition = {PyModuleDef_HEAD_INIT, CFQPR_MODULE_NAME, nullptr, 0, functions};

}  // namespace
}  // namespace cfqpr

PyMODINIT_FUNC CFQPR_MODULE_INIT() { return PyModuleDef_Init(&cfqpr::definition); }
