#include "pdus.h"

#include <algorithm>

namespace cfqpr {
namespace {

// A dict with entries passes for a pair too.
bool is_well_formed(const pmt::pmt_t& message) {
    if (!message->is_pair() || pmt::is_dict(message)) return false;
    pmt::pmt_t rest = pmt::car(message);
    if (!pmt::is_dict(rest)) return false;
    for (; rest->is_pair(); rest = pmt::cdr(rest)) {
        if (!pmt::car(rest)->is_pair()) return false;
    }
    return true;
}

pmt::pmt_t metadata_of(const pmt::pmt_t& message) {
    if (!message) return pmt::PMT_NIL;
    return pmt::is_dict(message) ? message : pmt::car(message);
}

// An entry's value at one index, or a null pointer if that of the index before will do.
struct NewValue {
    std::size_t index;

    pmt::pmt_t operator()(const pmt::pmt_t& value) const { return index ? nullptr : value; }
    pmt::pmt_t operator()(const std::vector<std::uint64_t>& counts) const {
        return pmt::from_uint64(counts[index]);
    }
    pmt::pmt_t operator()(const std::vector<double>& reals) const {
        return pmt::from_double(reals[index]);
    }
    // A vector is never shared, since a receiver may change it in place.
    pmt::pmt_t operator()(const Rows& rows) const { return make_vector(rows[index]); }
};

}  // namespace

Batch find_values(const Batch& batch, const std::vector<pmt::pmt_t>& keys) {
    Batch values(batch.size() * keys.size());
    for (std::size_t index = 0; index < batch.size(); ++index) {
        for (pmt::pmt_t rest = metadata_of(batch[index]); rest->is_pair(); rest = pmt::cdr(rest)) {
            const pmt::pmt_t entry = pmt::car(rest);
            const auto key = std::find(keys.begin(), keys.end(), pmt::car(entry));
            if (key == keys.end()) continue;
            pmt::pmt_t& value = values[index * keys.size() + (key - keys.begin())];
            if (!value) value = pmt::cdr(entry);
        }
    }
    return values;
}

std::vector<Span> alike_vectors(const Batch& batch, const pmt::pmt_t& key) {
    std::vector<Span> spans;
    spans.reserve(batch.size());
    for (const pmt::pmt_t& message : batch) {
        if (!message || !is_well_formed(message)) return {};
        const pmt::pmt_t value =
            key ? pmt::dict_ref(pmt::car(message), key, nullptr) : pmt::cdr(message);
        const std::optional<Span> span = value ? span_of(value) : std::nullopt;
        if (!span) return {};
        spans.push_back(*span);
        if (span->element != spans[0].element || span->length != spans[0].length) return {};
    }
    return spans;
}

PduBuilder::PduBuilder(Rows payloads, std::vector<Entry> entries, Batch carried,
                       std::vector<pmt::pmt_t> excluded)
    : payloads_(payloads),
      entries_(std::move(entries)),
      carried_(std::move(carried)),
      excluded_(std::move(excluded)),
      pairs_(entries_.size()),
      dicts_(entries_.size() + 1) {}

// A dict is a linked list. As with pmt::dict_add, each PDU shares with the one before it the
// entries that are the same, and the list's tail up to the first that differs.
pmt::pmt_t PduBuilder::next() {
    pmt::pmt_t tail = carried_metadata();
    bool differs = tail != dicts_[0];
    dicts_[0] = std::move(tail);
    for (std::size_t i = 0; i < entries_.size(); ++i) {
        if (const pmt::pmt_t value = std::visit(NewValue{index_}, entries_[i].values)) {
            pairs_[i] = pmt::cons(entries_[i].key, value);
            differs = true;
        }
        if (differs) dicts_[i + 1] = pmt::dcons(pairs_[i], dicts_[i]);
    }
    return pmt::cons(dicts_.back(), make_vector(payloads_[index_++]));
}

pmt::pmt_t PduBuilder::carried_metadata() const {
    Batch kept;
    pmt::pmt_t rest = metadata_of(carried_.empty() ? nullptr : carried_[index_]);
    for (; rest->is_pair(); rest = pmt::cdr(rest)) {
        const bool is_excluded = std::count(excluded_.begin(), excluded_.end(), pmt::caar(rest));
        if (!is_excluded) kept.push_back(pmt::car(rest));
    }
    pmt::pmt_t dict = pmt::PMT_NIL;
    for (auto entry = kept.rbegin(); entry != kept.rend(); ++entry) dict = pmt::dcons(*entry, dict);
    return dict;
}

}  // namespace cfqpr
