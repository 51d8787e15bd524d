#include "vectors.h"

#include <algorithm>
#include <complex>
#include <cstdint>
#include <stdexcept>
#include <string>

namespace cfqpr {
namespace {

struct Description {
    std::string_view format;
    const char* dtype;
    std::size_t bytes;
};

// In the order of Element.
constexpr Description kElements[] = {
    {"B", "B", 1}, {"f", "f", 4}, {"d", "d", 8}, {"Zf", "F", 8}, {"Zd", "D", 16}};

template <class T>
const T* as(const Span& span) {
    return reinterpret_cast<const T*>(span.data);
}

pmt::pmt_t rounded_into(pmt::pmt_t vector, const Span& doubles) {
    std::size_t bytes;
    auto* floats = static_cast<float*>(pmt::uniform_vector_writable_elements(vector, bytes));
    std::copy_n(as<double>(doubles), bytes / sizeof(float), floats);
    return vector;
}

}  // namespace

std::size_t Span::bytes() const { return length * kElements[int(element)].bytes; }

const char* dtype_of(Element element) { return kElements[int(element)].dtype; }

Element element_of(std::string_view format) {
    for (const Description& each : kElements) {
        if (each.format == format) return Element(&each - kElements);
    }
    throw std::invalid_argument("no PMT vector holds elements of type " + std::string(format));
}

std::optional<Span> span_of(const pmt::pmt_t& value) {
    Element element;
    if (value->is_c32vector()) {
        element = Element::kComplexFloat;
    } else if (value->is_c64vector()) {
        element = Element::kComplexDouble;
    } else if (value->is_f32vector()) {
        element = Element::kFloat;
    } else if (value->is_u8vector()) {
        element = Element::kByte;
    } else {
        return std::nullopt;
    }
    std::size_t bytes;
    const auto* data = static_cast<const char*>(pmt::uniform_vector_elements(value, bytes));
    return Span{element, data, bytes / kElements[int(element)].bytes};
}

pmt::pmt_t make_vector(const Span& span) {
    switch (span.element) {
        case Element::kByte:
            return pmt::init_u8vector(span.length, as<std::uint8_t>(span));
        case Element::kFloat:
            return pmt::init_f32vector(span.length, as<float>(span));
        case Element::kComplexFloat:
            return pmt::init_c32vector(span.length, as<std::complex<float>>(span));
        case Element::kDouble:
            return rounded_into(pmt::make_f32vector(span.length, 0), span);
        default:
            return rounded_into(pmt::make_c32vector(span.length, 0), span);
    }
}

}  // namespace cfqpr
