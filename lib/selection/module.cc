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

// Reads a tuple's items in turn. PyArg_ParseTuple would take as long as a vector's selection.
class Items {
public:
    Items(PyObject* tuple, Py_ssize_t count) : tuple_(tuple) {
        if (!PyTuple_Check(tuple) || PyTuple_GET_SIZE(tuple) != count) {
            throw std::invalid_argument("expected a tuple of " + std::to_string(count));
        }
    }

    PyObject* object() { return PyTuple_GET_ITEM(tuple_, next_++); }
    long long integer() { return checked(PyLong_AsLongLong(object()), -1LL); }
    double real() { return checked(PyFloat_AsDouble(object()), -1.0); }
    const char* text() { return checked<const char*>(PyUnicode_AsUTF8(object()), nullptr); }
    std::vector<int> integers() {
        PyObject* tuple = object();
        const Py_ssize_t count = checked<Py_ssize_t>(PyTuple_Size(tuple), -1);
        Items items(tuple, count);
        std::vector<int> values(count);
        for (int& value : values) value = int(items.integer());
        return values;
    }
    Py_complex complex() {
        PyObject* item = object();  // an int would first be searched for a __complex__
        if (!PyComplex_Check(item)) return {checked(PyFloat_AsDouble(item), -1.0), 0};
        return PyComplex_AsCComplex(item);
    }

private:
    template <class T>
    static T checked(T value, T error) {
        if (value == error && PyErr_Occurred()) throw PythonError{};
        return value;
    }

    PyObject* tuple_;
    Py_ssize_t next_ = 0;
};

void read_plan(PyObject* plan, Job& job) {
    Items items(plan, 10);
    Options& options = job.options;
    job.method = items.text();
    options.k_max = int(items.integer());
    options.phases = int(items.integer());
    options.budget = items.integer();
    options.equations = int(items.integer());
    job.threads = int(items.integer());
    options.antennas = int(items.integer());
    options.group_size = int(items.integer());
    const Py_complex prime = items.complex();
    options.prime_re = prime.real, options.prime_im = prime.imag;
    options.required = items.integers();
}

void read_channels(const Buffer& h, Job& job) {
    Options& options = job.options;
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
}

PyObject* select(PyObject* arguments) {
    Job job{};
    const Options& options = job.options;
    Items items(arguments, 8);
    read_plan(items.object(), job);
    job.frame_rows = items.integer();
    const Buffer h(items.object(), PyBUF_RECORDS_RO);
    read_channels(h, job);

    PyObject* const snr_db = items.object();
    double one_snr_db;
    std::optional<Buffer> snrs_db;
    if (PyFloat_Check(snr_db)) {
        one_snr_db = PyFloat_AS_DOUBLE(snr_db);
        job.snr_db = reinterpret_cast<const char*>(&one_snr_db);
    } else {
        const Buffer& each = snrs_db.emplace(snr_db, PyBUF_RECORDS_RO);
        if (each.format() != "d" || each->ndim != 1 || each->shape[0] != job.vectors) {
            throw std::invalid_argument("snr_db must be a float, or one double per vector");
        }
        job.snr_db = static_cast<const char*>(each->buf);
        job.snr_stride = each->strides[0];
    }

    const Buffer coefficients(items.object(), PyBUF_WRITABLE),
        alpha(items.object(), PyBUF_WRITABLE);
    const Buffer rate(items.object(), PyBUF_WRITABLE), status(items.object(), PyBUF_WRITABLE);
    const Py_ssize_t rows = job.vectors * options.equations;
    job.coefficients = coefficients.holding<std::int32_t>(rows * options.dims());
    job.alpha = alpha.holding<double>(options.is_complex ? 2 * rows : rows);
    job.rate = rate.holding<double>(rows);
    job.status = status.holding<std::uint8_t>(rows);

    return PyLong_FromUnsignedLong(without_gil(run, job));
}

// Arrays for three single numbers would take longer to make than the selection does.
PyObject* select_one(PyObject* arguments) {
    Job job{};
    double alpha[2], rate;
    std::uint8_t status;
    Items items(arguments, 4);
    read_plan(items.object(), job);
    const Buffer h(items.object(), PyBUF_RECORDS_RO);
    const double snr_db = items.real();
    const Buffer coefficients(items.object(), PyBUF_WRITABLE);
    read_channels(h, job);
    if (job.vectors != 1 || job.options.equations != 1) {
        throw std::invalid_argument("there must be one vector and one equation");
    }
    job.snr_db = reinterpret_cast<const char*>(&snr_db);
    job.coefficients = coefficients.holding<std::int32_t>(job.options.dims());
    job.alpha = alpha, job.rate = &rate, job.status = &status;
    without_gil(run, job);
    if (!job.options.is_complex) return Py_BuildValue("ddi", alpha[0], rate, status);
    return Py_BuildValue("Ndi", PyComplex_FromDoubles(alpha[0], alpha[1]), rate, status);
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

PyMethodDef functions[] = {
    {"select", translating_errors<select>, METH_VARARGS,
     "select(plan, frame_rows, h, snr_db, coefficients, alpha, rate, status) fills the last four "
     "and returns the statuses given, one bit each."},
    {"select_one", translating_errors<select_one>, METH_VARARGS,
     "select_one(plan, h, snr_db, coefficients) fills the last and returns alpha, the rate and "
     "the status."},
    {"select_jointly", translating_errors<select_jointly>, METH_VARARGS,
     "select_jointly((problems, relays, sources), prime, is_complex, coefficients, rates, chosen) "
     "fills the last."},
    {},
};

PyModuleDef definition = {PyModuleDef_HEAD_INIT, CFQPR_MODULE_NAME, nullptr, 0, functions};

}  // namespace
}  // namespace cfqpr

PyMODINIT_FUNC CFQPR_MODULE_INIT() { return PyModuleDef_Init(&cfqpr::definition); }
