// Any block of the process, Python blocks included, by its alias.
#pragma once

#include <string>

#include "pdus.h"

namespace cfqpr {

bool block_exists(const std::string& alias);

// For a block that is gone, these give 0 or false.
std::size_t queue_length(const std::string& alias, const std::string& port);
bool has_ended(const std::string& alias);
bool unsubscribe(const std::string& alias, const std::string& port, const std::string& receiver,
                 const std::string& queue);

// The others throw if there is no such block or port.

// Takes the messages that wait at a port now, less the block's own calls to wake up.
Batch take_messages(const std::string& alias, const std::string& port);

// A dict for each of `items` items on input 0, after `skip`, or nothing if none has a tag.
Batch tags_by_item(const std::string& alias, std::size_t skip, std::size_t items);

void publish_all(const std::string& alias, const std::string& port, const Batch& messages);

}  // namespace cfqpr
