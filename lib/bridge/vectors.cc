#include "vectors.h"

#include <algorithm>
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
constexpr Description kElements[] = {{"B", "B", 1}, {"I", "I", 4},  {"f", "f", 4},
                                     {"d", "d", 8}, {"Zf", "F", 8}, {"Zd", "D", 16}};

bool can_hold(const pmt::pmt_t& vector, Element element) {
    if (element == Element::kByte) return vector->is_u8vector();
    if (element == Element::kWord) return vector->is_u32vector();
    if (element == Element::kFloat || element == Element::kDouble) return vector->is_f32vector();
    return vector->is_c32vector();
}

pmt::pmt_t zeros(Element element, std::size_t length) {
    if (element == Element::kByte) return pmt::make_u8vector(length, 0);
    if (element == Element::kWord) return pmt::make_u32vector(length, 0);
    if (element == Element::kFloat || element == Element::kDouble)
        return pmt::make_f32vector(length, 0);
    return pmt::make_c32vector(length, 0);
}

// False if the vector has another length.
bool overwrite(const pmt::pmt_t& vector, const Span& span) {
    const bool is_double =
        span.element == Element::kDouble || span.element == Element::kComplexDouble;
    std::size_t bytes;
    void* to = pmt::uniform_vector_writable_elements(vector, bytes);
    if (bytes != span.bytes() / (is_double ? 2 : 1)) return false;
    if (is_double) {
        std::copy_n(reinterpret_cast<const double*>(span.data), bytes / sizeof(float),
                    static_cast<float*>(to));
    } else {
        std::copy_n(span.data, bytes, static_cast<char*>(to));
    }
    return true;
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

pmt::pmt_t make_vector(const Span& span, pmt::pmt_t spare) {
    if (spare && can_hold(spare, span.element) && overwrite(spare, span)) return spare;
    pmt::pmt_t vector = zeros(span.element, span.length);
    overwrite(vector, span);
    return vector;
}

}  // namespace cfqpr
