#include "vectors.h"

#include <complex>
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
    {"B", "B", 1}, {"I", "I", 4}, {"f", "f", 4}, {"Zf", "F", 8}, {"Zd", "D", 16}};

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
    const auto [element, data, length] = span;
    switch (element) {
        case Element::kByte:
            return pmt::init_u8vector(length, reinterpret_cast<const std::uint8_t*>(data));
        case Element::kWord:
            return pmt::init_u32vector(length, reinterpret_cast<const std::uint32_t*>(data));
        case Element::kFloat:
            return pmt::init_f32vector(length, reinterpret_cast<const float*>(data));
        case Element::kComplexFloat:
            return pmt::init_c32vector(length, reinterpret_cast<const std::complex<float>*>(data));
        default:
            throw std::invalid_argument("a vector that is sent must be in single precision");
    }
}

}  // namespace cfqpr
