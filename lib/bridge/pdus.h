// Reading and building many PDUs at once. Which keys they have is the caller's business.
#pragma once

#include <variant>
#include <vector>

#include "vectors.h"

namespace cfqpr {

// PDUs, or dicts of tags. A null pointer stands for an item with no tags.
using Batch = std::vector<pmt::pmt_t>;

// For each dict or well-formed PDU in turn, its value under each of `keys`, or a null pointer.
Batch find_values(const Batch& batch, const std::vector<pmt::pmt_t>& keys);

// Each PDU's vector under `key`, or its payload if `key` is a null pointer. Empty unless all are
// well-formed PDUs, and their vectors have one type and one length.
std::vector<Span> alike_vectors(const Batch& batch, const pmt::pmt_t& key);

// A vector for each PDU, one after another in memory.
struct Rows {
    Span first;

    Span operator[](std::size_t index) const {
        return {first.element, first.data + index * first.bytes(), first.length};
    }
};

struct Entry {
    pmt::pmt_t key;
    // One value for all the PDUs, or one each.
    std::variant<pmt::pmt_t, std::vector<std::uint64_t>, std::vector<double>, Rows> values;
};

// Builds PDUs in order. Each has `entries`, after the metadata at its index in `carried`, if that
// is not empty, less the keys in `excluded`.
class PduBuilder {
public:
    PduBuilder(Rows payloads, std::vector<Entry> entries, Batch carried,
               std::vector<pmt::pmt_t> excluded);
    pmt::pmt_t next();

private:
    pmt::pmt_t carried_metadata() const;

    const Rows payloads_;
    const std::vector<Entry> entries_;
    const Batch carried_;
    const std::vector<pmt::pmt_t> excluded_;
    std::size_t index_ = 0;
    Batch pairs_, dicts_;  // of the PDU before: each entry, and the dict that ends at each
};

}  // namespace cfqpr
