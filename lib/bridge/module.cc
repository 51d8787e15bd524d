// The bridge as a Python extension. bridge/plain.py says what each function does.
#include "objects.h"
// Python's header must come first.
#include <optional>

#include "blocks.h"

namespace cfqpr {
namespace {

// A one-element PMT vector that Python has too. Single PMTs cross through it, since GNU Radio's
// own wrappers can be opened only by the very pybind11 that made them.
pmt::pmt_t& slot() {
    static auto* const shared = new pmt::pmt_t(pmt::PMT_NIL);  // to outlive Python's threads
    return *shared;
}

template <class... Targets>
void parse(PyObject* arguments, const char* format, Targets*... targets) {
    if (!PyArg_ParseTuple(arguments, format, targets...)) throw PythonError{};
}

PyObject* take_slot(PyObject* arguments) {
    const char *alias, *port;
    parse(arguments, "ss", &alias, &port);
    slot() = take_messages(alias, port).at(0);
    Py_RETURN_NONE;
}

PyObject* from_slot(PyObject*) {
    Object capsule = capsule_of(pmt::vector_ref(slot(), 0));
    pmt::vector_set(slot(), 0, pmt::PMT_NIL);
    return capsule.release();
}

PyObject* to_slot(PyObject* arguments) {
    PyObject* capsule;
    parse(arguments, "O", &capsule);
    pmt::vector_set(slot(), 0, content_of(capsule));
    Py_RETURN_NONE;
}

PyObject* can_see(PyObject* arguments) {
    const char* alias;
    parse(arguments, "s", &alias);
    return PyBool_FromLong(block_exists(alias));
}

PyObject* length_of_queue(PyObject* arguments) {
    const char *alias, *port;
    parse(arguments, "ss", &alias, &port);
    return PyLong_FromSize_t(queue_length(alias, port));
}

PyObject* is_ended(PyObject* arguments) {
    const char* alias;
    parse(arguments, "s", &alias);
    return PyBool_FromLong(has_ended(alias));
}

PyObject* end_subscription(PyObject* arguments) {
    const char *alias, *port, *receiver, *queue;
    parse(arguments, "ssss", &alias, &port, &receiver, &queue);
    return PyBool_FromLong(unsubscribe(alias, port, receiver, queue));
}

PyObject* take(PyObject* arguments) {
    const char *alias, *port;
    parse(arguments, "ss", &alias, &port);
    return list_of(take_messages(alias, port)).release();
}

PyObject* tags(PyObject* arguments) {
    const char* alias;
    Py_ssize_t skip, items;
    parse(arguments, "snn", &alias, &skip, &items);
    return list_of(tags_by_item(alias, skip, items)).release();
}

PyObject* numbers(PyObject* arguments) {
    PyObject *capsules, *wanted;
    parse(arguments, "OO", &capsules, &wanted);
    const Object names(PySequence_Tuple(wanted));
    const Batch batch = batch_of(capsules), keys = symbols_of(names.get());
    const Batch values = find_values(batch, keys);

    Object by_key(PyDict_New());
    for (std::size_t key = 0; key < keys.size(); ++key) {
        std::optional<Object> by_index;
        for (std::size_t index = 0; index < batch.size(); ++index) {
            const pmt::pmt_t& value = values[index * keys.size() + key];
            if (!value) continue;
            if (!by_index) by_index.emplace(PyDict_New());
            by_index->set(Object(PyLong_FromSize_t(index)).get(), number_of(value));
        }
        if (by_index) by_key.set(PyTuple_GET_ITEM(names.get(), key), *by_index);
    }
    return by_key.release();
}

PyObject* vectors(PyObject* arguments) {
    PyObject *capsules, *name;
    parse(arguments, "OO", &capsules, &name);
    const Batch batch = batch_of(capsules);
    const pmt::pmt_t key = name == Py_None ? nullptr : symbol_of(name);
    const auto spans = alike_vectors(batch, key);
    if (spans.empty()) Py_RETURN_NONE;
    return array_of(spans).release();
}

PyObject* to_array(PyObject* arguments) {
    PyObject* capsule;
    parse(arguments, "O", &capsule);
    const pmt::pmt_t value = content_of(capsule);
    const std::optional<Span> span = value ? span_of(value) : std::nullopt;
    if (!span) Py_RETURN_NONE;
    return array_of({*span}).release();
}

PyObject* to_vector(PyObject* arguments) {
    PyObject* array;
    parse(arguments, "O", &array);
    Views views;
    return capsule_of(make_vector(views.rows_of(array, 1)[0])).release();
}

PyObject* publish(PyObject* arguments) {
    const char *alias, *port;
    PyObject *array, *dict, *capsules, *names;
    parse(arguments, "ssOO!OO", &alias, &port, &array, &PyDict_Type, &dict, &capsules, &names);
    const Py_ssize_t count = PyObject_Length(array);
    if (count < 0) throw PythonError{};
    if (count == 0) Py_RETURN_NONE;

    Batch carried = batch_of(capsules);
    if (!carried.empty() && carried.size() != std::size_t(count)) {
        throw std::invalid_argument("there must be one input to carry for each PDU, or none");
    }
    Views views;
    PduBuilder builder(views.rows_of(array, count), views.entries_of(dict, count),
                       std::move(carried), symbols_of(names));
    Batch pdus(count);
    {
        const ReleasedGil released;
        for (pmt::pmt_t& pdu : pdus) pdu = builder.next();
    }
    // Each post locks GNU Radio's registry. The GIL keeps a fork from inheriting that locked.
    publish_all(alias, port, pdus);
    Py_RETURN_NONE;
}

PyMethodDef functions[] = {
    {"take_slot", translating_errors<take_slot>, METH_VARARGS},
    {"from_slot", translating_errors<from_slot>, METH_NOARGS},
    {"to_slot", translating_errors<to_slot>, METH_VARARGS},
    {"can_see", translating_errors<can_see>, METH_VARARGS},
    {"queue_length", translating_errors<length_of_queue>, METH_VARARGS},
    {"has_ended", translating_errors<is_ended>, METH_VARARGS},
    {"unsubscribe", translating_errors<end_subscription>, METH_VARARGS},
    {"take", translating_errors<take>, METH_VARARGS},
    {"tags", translating_errors<tags>, METH_VARARGS},
    {"numbers", translating_errors<numbers>, METH_VARARGS},
    {"vectors", translating_errors<vectors>, METH_VARARGS},
    {"to_array", translating_errors<to_array>, METH_VARARGS},
    {"to_vector", translating_errors<to_vector>, METH_VARARGS},
    {"publish", translating_errors<publish>, METH_VARARGS},
    {},
};

PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_bridge", nullptr, 0, functions};

}  // namespace
}  // namespace cfqpr

PyMODINIT_FUNC PyInit__bridge() { return PyModuleDef_Init(&cfqpr::definition); }
