// One codeword per SIMD lane, and a new one as soon as that has ended. No lane affects another.
// A check convolves its inputs, so it multiplies their DFTs.
#include "decoder.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <memory>
#include <vector>

#include "approximate.h"
#include "field_lanes.h"
#include "field_transform.h"
#include "fields.h"
#include "graph.h"
#include "probability_pairs.h"

namespace cfqpr::coding {
namespace {

constexpr int kMostIterations = 30;
// A failing word is the slowest, so one is given up after so many iterations without progress.
constexpr int kPatience = 10;
// No symbol is ever ruled out: a sample may have been hit by more than Gaussian noise.
constexpr float kLeastPrior = 2e-5f, kLeastMessage = 1e-5f;

template <int kOrder>
class Decoder {
public:
    Decoder() {
        for (int weight = 1; weight < kOrder; ++weight) {
            Symbol by_product[kOrder];
            for (int s = -kHalf; s <= kHalf; ++s) {
                by_product[weight * (s + kOrder) % kOrder] = {std::abs(s), s < 0 ? -1.f : 1.f};
            }
            for (int i = 0; i < kHalf; ++i)
                quotients_[weight][i] = by_product[transform_.elements[i]];
        }
    }

    void run(const Graph& graph, Words& words) {
        prepare(graph);
        lanes_.fill({});
        while (refill(words)) {
            for (int check = 0; check < code_.checks; ++check) update(check);
            guess();
            settle(words, count_failing_checks());
        }
    }

private:
    static constexpr int kHalf = kOrder / 2;
    // Of the symbols s and -s, from 0 up. A weight takes such a pair to another.
    using Probabilities = std::array<Pairs, kHalf + 1>;
    struct Symbol {
        int size;
        float sign;
    };
    // Half the bins of a distribution's DFT. Bin 0 is 1, and the rest are conjugates.
    struct Spectrum {
        Floats re[kHalf], im[kHalf];
    };

    // A symbol's prior, and the messages on the other two of its edges.
    struct Sources {
        const Probabilities &prior, &one, &other;
    };

    struct Lane {
        std::optional<Word> word;
        int iterations = 0, fewest_failing = 0, deadline = 0;
    };

    void prepare(const Graph& graph) {
        code_ = graph, edges_of_ = graph.edges_of;
        Probabilities flat;
        flat.fill({floats(1), floats(1)});
        // The edge after the last says nothing, and stands in for those that a symbol lacks.
        messages_.resize(graph.edges + 1, flat);
        priors_.resize(graph.length, flat);
        guesses_.resize(graph.length);
        sources_.clear();
        for (int edge = 0; edge < graph.edges; ++edge) {
            const int at = graph.variables[edge];
            const auto [x, y, z] = edges_of_[at];
            sources_.push_back(
                {priors_[at], messages_[x == edge ? y : x], messages_[z == edge ? y : z]});
        }
    }

    // Gives each idle lane the next word. False once there is nothing left to do.
    bool refill(Words& words) {
        Ints is_new{};
        bool is_busy = false, has_new = false;
        for (int lane = 0; lane < kLanes; ++lane) {
            if (const auto word = lanes_[lane].word ? std::nullopt : words.next()) {
                load_priors(*word, lane);
                lanes_[lane] = {word, 0, code_.checks + 1, 0};
                is_new[lane] = has_new = true;
            }
            is_busy |= lanes_[lane].word.has_value();
        }
        for (std::size_t edge = 0; has_new && edge < messages_.size(); ++edge) {
            for (Pairs& each : messages_[edge]) each.set_lanes(is_new, {floats(1), floats(1)});
        }
        return is_busy;
    }

    void load_priors(const Word& word, int lane) {
        const int length = code_.length;
        for (int first = 0; first < length; first += kLanes) {  // here a lane is a symbol
            Floats own[kOrder];
            for (int x = 0; x < kOrder; ++x) {
                own[x] = max(load(word.posterior + x * length + first), floats(kLeastPrior));
            }
            rotate<kOrder>(own, load(word.dither + first));
            Probabilities* to = &priors_[first];
            for (int s = 0; s <= kHalf; ++s) {
                const Pairs pairs(own[s], own[(kOrder - s) % kOrder]);
                for (int i = 0; i < kLanes; ++i) to[i][s].set_lane(lane, pairs, i);
            }
        }
    }

    // Frees the lanes whose words are found or given up.
    void settle(Words& words, Ints failing) {
        for (int lane = 0; lane < kLanes; ++lane) {
            Lane& own = lanes_[lane];
            if (!own.word) continue;
            ++own.iterations;
            if (failing[lane] < own.fewest_failing) {
                own.fewest_failing = failing[lane];
                own.deadline = std::min(own.iterations + kPatience, kMostIterations);
            }
            const bool is_found = failing[lane] == 0;
            if (is_found) store(lane, own.word->symbols);
            if (is_found || own.iterations == own.deadline) {
                words.settle(own.word->number, is_found);
                own.word.reset();
            }
        }
    }

    void store(int lane, std::uint8_t* symbols) const {
        for (const Floats& guess : guesses_) *symbols++ = std::uint8_t(guess[lane]);
    }

    // Each edge is told the product of the others' spectra: those before it times those after.
    void update(int check) {
        const int first = code_.check_starts[check];
        const int last = code_.check_starts[check + 1] - first - 1;
        Spectrum *inputs = inputs_.data(), *up_to = up_to_.data(), others;
        find_spectrum(first, up_to[0]);
        for (int i = 1; i <= last; ++i) find_spectrum(first + i, inputs[i]);
        for (int i = 1; i < last; ++i) multiply(up_to[i - 1], inputs[i], up_to[i]);
        send(first + last, up_to[last - 1]);
        Spectrum& after = inputs[last];
        for (int i = last - 1; i > 0; --i) {
            multiply(up_to[i - 1], after, others);
            send(first + i, others);
            multiply(after, inputs[i], after);
        }
        send(first, after);
    }

    // `product` may be one of the others. Returning it would cost a copy.
    static void multiply(const Spectrum& x, const Spectrum& y, Spectrum& product) {
        for (int k = 0; k < kHalf; ++k) {
            const Complexes bin = Complexes{x.re[k], x.im[k]} * Complexes{y.re[k], y.im[k]};
            product.re[k] = bin.re, product.im[k] = bin.im;
        }
    }

    // Of weight * symbol, as the channel and the symbol's other checks see it.
    void find_spectrum(int edge, Spectrum& spectrum) const {
        const auto& [prior, one, other] = sources_[edge];
        const Symbol* quotients = quotients_[code_.weights[edge]];
        Floats even[kHalf], odd[kHalf];
        Floats zero = prior[0].first() * one[0].first() * other[0].first(), total = zero;
        for (int u = 0; u < kHalf; ++u) {
            const auto [s, sign] = quotients[u];
            const Floats plus = prior[s].first() * one[s].first() * other[s].first();
            const Floats minus = prior[s].second() * one[s].second() * other[s].second();
            total += even[u] = plus + minus;
            odd[u] = (plus - minus) * sign;
        }
        Floats re[kHalf], im[kHalf];
        transform_.apply(even, odd, re, im);
        const Floats scale = 1 / total;
        for (int k = 0; k < kHalf; ++k) {
            spectrum.re[k] = (re[k] + zero) * scale;
            spectrum.im[k] = im[k] * scale;
        }
    }

    // Weight * symbol must be minus the sum whose spectrum this is.
    void send(int edge, const Spectrum& sum) {
        Floats even[kHalf], odd[kHalf], zero = floats(0.5f);
        transform_.apply(sum.re, sum.im, even, odd);
        const Symbol* quotients = quotients_[code_.weights[edge]];
        Probabilities& message = messages_[edge];
        const Floats least = floats(kLeastMessage);
        for (int u = 0; u < kHalf; ++u) {
            const auto [s, sign] = quotients[u];
            const Floats mean = even[u] + 0.5f, lean = odd[u] * sign;
            message[s] = {max(mean - lean, least), max(mean + lean, least)};
            zero += sum.re[u];
        }
        message[0] = {max(zero, least), Floats{}};
    }

    void guess() {
        for (int at = 0; at < code_.length; ++at) {
            const auto [x, y, z] = edges_of_[at];
            const Probabilities &prior = priors_[at], &a = messages_[x], &b = messages_[y],
                                &c = messages_[z];
            Floats most = prior[0].first() * a[0].first() * b[0].first() * c[0].first();
            Floats likeliest{};
            const auto weigh = [&](int symbol, Floats probability) {
                likeliest = probability > most ? floats(symbol) : likeliest;
                most = max(probability, most);
            };
            for (int s = 1; s <= kHalf; ++s) {
                weigh(s, prior[s].first() * a[s].first() * b[s].first() * c[s].first());
                weigh(kOrder - s,
                      prior[s].second() * a[s].second() * b[s].second() * c[s].second());
            }
            guesses_[at] = likeliest;
        }
    }

    Ints count_failing_checks() const {
        Ints failing{};
        for (int check = 0, edge = 0; check < code_.checks; ++check) {
            Floats sum{};
            for (; edge < code_.check_starts[check + 1]; ++edge) {
                sum += guesses_[code_.variables[edge]] * float(code_.weights[edge]);
            }
            failing -= sum != nearest(sum * (1.f / kOrder)) * float{kOrder};  // true is -1
        }
        return failing;
    }

    Code code_{};
    std::array<Lane, kLanes> lanes_;
    const FieldTransform<kOrder> transform_;
    Symbol quotients_[kOrder][kHalf] = {};  // each of the transform's elements, over each weight
    std::vector<std::array<int, 3>> edges_of_;
    std::vector<Probabilities> priors_, messages_;  // the messages go from checks to symbols
    std::vector<Sources> sources_;                  // by edge
    std::vector<Floats> guesses_;
    std::vector<Spectrum> inputs_{kMostEdgesPerCheck}, up_to_{kMostEdgesPerCheck};
};

template <int kOrder>
void decode_with(const Code& code, Words& words) {
    // Its megabyte of messages is dear to map afresh.
    thread_local const auto decoder = std::make_unique<Decoder<kOrder>>();
    decoder->run(Graph(code), words);
}

class ReadyWords : public Words {
public:
    ReadyWords(const Code& code, const Decoding& job) : code_(code), job_(job) {}

    std::optional<Word> next() override {
        if (taken_ == job_.words) return std::nullopt;
        const std::ptrdiff_t first = std::ptrdiff_t{taken_} * code_.length;
        return Word{taken_++, job_.posteriors + first * code_.order, job_.dithers + first,
                    job_.symbols + first};
    }

    void settle(int number, bool is_found) override { job_.found[number] = is_found; }

private:
    const Code code_;
    const Decoding job_;
    int taken_ = 0;
};

}  // namespace

void decode(const Code& code, Words& words) {
    [[maybe_unused]] const FlushedDenormals flushed;
    DecodedFields::with(code.order, [&](auto order) { decode_with<order()>(code, words); });
}

void decode(const Code& code, const Decoding& job) {
    ReadyWords words(code, job);
    decode(code, words);
}

}  // namespace cfqpr::coding
