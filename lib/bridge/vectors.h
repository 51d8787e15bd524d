// PMT's uniform vectors, to and from plain memory.
#pragma once

#include <pmt/pmt.h>

#include <cstddef>
#include <optional>
#include <string_view>

namespace cfqpr {

enum class Element { kByte, kWord, kFloat, kComplexFloat, kComplexDouble };

// `length` elements in a row, in memory that something else owns.
struct Span {
    Element element;
    const char* data;
    std::size_t length;

    std::size_t bytes() const;
};

// The element with this code in Python's buffer protocol. Throws if there is none.
Element element_of(std::string_view format);
const char* dtype_of(Element element);

// Nothing if `value` is no vector, or of a type that no block reads.
std::optional<Span> span_of(const pmt::pmt_t& value);

// A u8vector, u32vector, f32vector or c32vector.
pmt::pmt_t make_vector(const Span& span);

}  // namespace cfqpr
