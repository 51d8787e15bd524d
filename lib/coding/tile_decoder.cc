// A tile's next equation goes to the decoder as soon as its last has ended, so no SIMD lane waits
// for another tile. Each is demapped only then, and its posterior never leaves the cache.
#include "tile_decoder.h"

#include <algorithm>
#include <limits>
#include <utility>
#include <vector>

namespace cfqpr::coding {
namespace {

class TileQueue : public Words {
public:
    TileQueue(const Policy& policy, const Tiles& tiles)
        : policy_(policy),
          tiles_(tiles),
          length_(tiles.first.length),
          sources_(tiles.first.sources),
          ready_(tiles.order, tiles.order + tiles.count),
          progress_(tiles.count),
          posterior_(tiles.first.order * length_),
          known_values_(tiles.equations * length_) {
        std::reverse(ready_.begin(), ready_.end());
    }

    std::optional<Word> next() override {
        for (; !ready_.empty(); ready_.pop_back()) {
            const int tile = ready_.back();
            for (int& rank = progress_[tile].rank; rank < tiles_.equations; ++rank) {
                const std::ptrdiff_t at = equation_of(tile);
                if ((tiles_.outcomes[at] = prepare(tile)) != kUndecoded) continue;
                ready_.pop_back();
                return Word{tile, posterior_.data(), tiles_.dithers + at * length_,
                            tiles_.words + at * length_};
            }
        }
        return std::nullopt;
    }

    void settle(int tile, bool is_found) override {
        Progress& own = progress_[tile];
        if (is_found) tiles_.outcomes[equation_of(tile)] = kDecoded;
        if (is_found || !own.has_second_chance) ++own.rank;
        ready_.push_back(tile);
    }

private:
    struct Progress {
        int rank = 0;
        bool has_second_chance = false;  // the word being decoded is from the linear demapper
    };

    std::ptrdiff_t equation_of(std::ptrdiff_t tile) const {
        return tile * tiles_.equations + progress_[tile].rank;
    }

    // Fills the posterior for the tile's present equation. kUndecoded says that it is worth a try.
    Outcome prepare(int tile) {
        Progress& own = progress_[tile];
        const bool was_linear = std::exchange(own.has_second_chance, false);
        const std::ptrdiff_t at = equation_of(tile) * sources_;
        const std::uint8_t* wanted = tiles_.coefficients + at;
        if (std::count(wanted, wanted + sources_, 0) == sources_) return kZeroInField;

        const Superposition word = nth_word(tiles_.first, tile);
        const auto linear_bits = [&] {
            return demap_linearly(word, tiles_.integers + at, posterior_.data());
        };
        if (!policy_.can_be_exact) return linear_bits() >= policy_.least ? kUndecoded : kLowRate;
        if (own.rank == 0 && !was_linear && policy_.least_linear < kNever) {
            if ((own.has_second_chance = linear_bits() >= policy_.least_linear)) return kUndecoded;
        }
        const float bits = demap_exactly(word, wanted, known_of(tile), posterior_.data());
        return bits >= policy_.least ? kUndecoded : kLowRate;
    }

    // It is valid until the next call.
    Known known_of(int tile) {
        const int order = tiles_.first.order;
        int count = 0;
        for (auto at = equation_of(tile) - progress_[tile].rank; at < equation_of(tile); ++at) {
            if (tiles_.outcomes[at] != kDecoded) continue;
            std::copy_n(tiles_.coefficients + at * sources_, sources_,
                        known_coefficients_ + count * sources_);
            const std::uint8_t* word = tiles_.words + at * length_;
            std::transform(word, word + length_, tiles_.dithers + at * length_,
                           &known_values_[count++ * length_],
                           [order](int x, int y) { return x + y - (x + y < order ? 0 : order); });
        }
        return {count, known_coefficients_, known_values_.data()};
    }

    static constexpr float kNever = std::numeric_limits<float>::infinity();
    const Policy policy_;
    const Tiles tiles_;
    const int length_, sources_;
    std::vector<int> ready_;  // tiles with no word in the decoder. The last is next
    std::vector<Progress> progress_;
    std::vector<float> posterior_;
    std::vector<std::uint8_t> known_values_;
    std::uint8_t known_coefficients_[kMostSources * kMostSources];
};

}  // namespace

void decode_tiles(const Code& code, const Policy& policy, const Tiles& tiles) {
    TileQueue queue(policy, tiles);
    decode(code, queue);
}

}  // namespace cfqpr::coding
