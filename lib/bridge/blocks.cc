#include "blocks.h"

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>

#include <algorithm>
#include <stdexcept>

namespace cfqpr {
namespace {

gr::block_sptr find_block(const pmt::pmt_t& alias) {
    auto block = std::dynamic_pointer_cast<gr::block>(global_block_registry.block_lookup(alias));
    if (!block) throw std::invalid_argument(pmt::symbol_to_string(alias) + " is hierarchical");
    return block;
}

gr::block_sptr find_block(const std::string& alias) { return find_block(pmt::intern(alias)); }

gr::basic_block_sptr look_up(const std::string& alias) {
    try {
        return global_block_registry.block_lookup(pmt::intern(alias));
    } catch (const std::exception&) {  // the registry has no other way to say no
        return nullptr;
    }
}

}  // namespace

bool block_exists(const std::string& alias) { return look_up(alias) != nullptr; }

std::size_t queue_length(const std::string& alias, const std::string& port) {
    const gr::basic_block_sptr block = look_up(alias);
    return block ? block->nmsgs(pmt::intern(port)) : 0;
}

// A message block and a stream block say so in different ways.
bool has_ended(const std::string& alias) {
    const auto block = std::dynamic_pointer_cast<gr::block>(look_up(alias));
    const gr::block_detail_sptr detail = block ? block->detail() : nullptr;
    return detail && (detail->done() || block->finished());
}

bool unsubscribe(const std::string& alias, const std::string& port, const std::string& receiver,
                 const std::string& queue) {
    const gr::basic_block_sptr block = look_up(alias);
    const pmt::pmt_t subscriber = pmt::cons(pmt::intern(receiver), pmt::intern(queue));
    if (block) block->message_port_unsub(pmt::intern(port), subscriber);
    return block != nullptr;
}

Batch take_messages(const std::string& alias, const std::string& port) {
    const gr::block_sptr block = find_block(alias);
    const pmt::pmt_t queue = pmt::intern(port), wake = pmt::intern("cfqpr_wake");
    Batch messages(block->nmsgs(queue));
    for (pmt::pmt_t& message : messages) message = block->delete_head_nowait(queue);
    messages.erase(std::remove(messages.begin(), messages.end(), wake), messages.end());
    return messages;
}

Batch tags_by_item(const std::string& alias, std::size_t skip, std::size_t items) {
    const gr::block_sptr block = find_block(alias);
    const uint64_t first = block->nitems_read(0) + skip;
    std::vector<gr::tag_t> tags;
    block->detail()->get_tags_in_range(tags, 0, first, first + items, block->unique_id());

    Batch dicts(tags.empty() ? 0 : items);
    for (auto tag = tags.begin(); tag != tags.end(); ++tag) {
        bool is_replaced = false;  // they come in order of offset, and an item's last tag wins
        for (auto later = tag + 1; later != tags.end() && later->offset == tag->offset; ++later) {
            is_replaced |= later->key == tag->key;
        }
        pmt::pmt_t& dict = dicts.at(tag->offset - first);
        if (!is_replaced) dict = pmt::acons(tag->key, tag->value, dict ? dict : pmt::PMT_NIL);
    }
    return dicts;
}

// message_port_pub would look each receiver up again for each message.
void publish_all(const std::string& alias, const std::string& port, const Batch& messages) {
    pmt::pmt_t targets = find_block(alias)->message_subscribers(pmt::intern(port));
    for (; pmt::is_pair(targets); targets = pmt::cdr(targets)) {
        const gr::block_sptr receiver = find_block(pmt::caar(targets));
        const pmt::pmt_t queue = pmt::cdar(targets);
        for (const pmt::pmt_t& message : messages) receiver->post(queue, message);
    }
}

}  // namespace cfqpr
