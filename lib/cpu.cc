// An extension of its own, since one with the wrong instructions might not even load.
#include "extension.h"
// Python's header must come first.
#include "cpu.h"

namespace cfqpr {
namespace {

PyObject* list_variants(PyObject*) {
    const std::vector<const char*> variants = runnable_variants();
    PyObject* names = PyTuple_New(variants.size());
    for (std::size_t at = 0; names && at < variants.size(); ++at) {
        PyObject* name = PyUnicode_FromString(variants[at]);
        if (!name || PyTuple_SetItem(names, at, name)) Py_CLEAR(names);
    }
    return names;
}

PyMethodDef functions[] = {
    {"runnable_variants", translating_errors<list_variants>, METH_NOARGS,
     "The SIMD variants that this CPU can run, fastest first."},
    {},
};

PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_cpu", nullptr, 0, functions};

}  // namespace
}  // namespace cfqpr

PyMODINIT_FUNC PyInit__cpu() { return PyModuleDef_Init(&cfqpr::definition); }
