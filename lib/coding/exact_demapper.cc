// One symbol per SIMD lane. The joint points lie in rows: along one, only the last source varies.
#include <algorithm>
#include <numeric>
#include <vector>

#include "field_lanes.h"
#include "posterior.h"

namespace cfqpr::coding {
namespace {

constexpr float kRootOfLog2E = 1.2011224f;  // scales amplitudes, so that exp becomes exp2
constexpr float kFar = 1e30f, kTiny = 1e-12f;

template <int kOrder>
class ExactDemapper {
public:
    ExactDemapper(const Superposition& word, const std::uint8_t* wanted, const Known& known)
        : word_(word), wanted_(wanted), known_(known) {
        // With a source of a known combination last, just one point of each row agrees with it.
        std::iota(sources_, sources_ + word.sources, 0);
        for (int i = known.count * word.sources - 1; i >= 0 && pivot_ == kNone; --i) {
            if (known.coefficients[i] % kOrder == 0) continue;
            pivot_ = i / word.sources;
            std::swap(sources_[i % word.sources], sources_[word.sources - 1]);
        }
        values_ = values_of(wanted);
        rows_.resize(values_.size() / kOrder);
        distances_.resize(values_.size());
        if (pivot_ != kNone) find_those_that_agree();
    }

    void weigh(int first, Floats* weights) {
        load_antennas(first);
        for (Row& row : rows_) row.elsewhere = Floats{};
        for (int n = 1; n < word_.antennas; ++n) {
            subtract_all_but_last(antennas_[n]);
            for (Row& row : rows_) row.elsewhere += norm(row.residual);
        }
        subtract_all_but_last(antennas_[0]);
        pivot_ == kNone ? weigh_all(weights) : weigh_those_that_agree(first, weights);
    }

private:
    // Each source's gain, and then the received symbol.
    using Antenna = Complexes[kMostSources + 1];

    struct Row {
        Complexes residual;  // on one antenna
        Floats elsewhere;    // the squared distance on all antennas but the first
        // The point at which the pivot is 0: its place in the row, the wanted combination there,
        // and all the known ones as the digits of one number.
        int place, value, known;
    };

    // The combination's value at every joint point.
    std::vector<int> values_of(const std::uint8_t* coefficients) const {
        std::vector<int> values{0}, longer;
        for (int l = 0; l < word_.sources; ++l, values.swap(longer)) {
            const int step = coefficients[sources_[l]] % kOrder;
            longer.clear();
            for (int value : values) {
                for (int x = 0; x < kOrder; ++x) {
                    longer.push_back(value);
                    value += value + step < kOrder ? step : step - kOrder;
                }
            }
        }
        return values;
    }

    void find_those_that_agree() {
        std::vector<int> knowns[kMostSources];
        for (int k = 0; k < known_.count; ++k) knowns[k] = values_of(known_combination(k));
        int point = 0;
        for (Row& row : rows_) {
            while (knowns[pivot_][point + row.place] != 0) ++row.place;
            row.value = values_[point + row.place];
            for (int k = 0; k < known_.count; ++k) {
                row.known = row.known * kOrder + knowns[k][point + row.place];
            }
            point += kOrder;
        }
        while (inverse_ * last_of(known_combination(pivot_)) % kOrder != 1) ++inverse_;
    }

    const std::uint8_t* known_combination(int k) const {
        return known_.coefficients + k * word_.sources;
    }

    int last_of(const std::uint8_t* coefficients) const {
        return coefficients[sources_[word_.sources - 1]] % kOrder;
    }

    // Givens rotations leave the last source on the first antenna alone, and change no distance.
    // So the innermost loop costs the same for any number of antennas.
    void load_antennas(int first) {
        const int count = word_.sources, last = count - 1;
        const Floats scale = floats(kRootOfLog2E);
        for (int n = 0; n < word_.antennas; ++n) {
            Antenna &top = antennas_[0], &own = antennas_[n];
            for (int l = 0; l < count; ++l) {
                own[l] =
                    load(word_.gains + (n * count + sources_[l]) * word_.length + first) * scale;
            }
            own[count] = load(word_.received + n * word_.length + first) * scale;
            if (n == 0) continue;
            const Ints is_zero = norm(top[last]) + norm(own[last]) < kTiny;
            const Complexes x{is_zero ? floats(1) : top[last].re, top[last].im}, y = own[last];
            const Floats inverse = 1 / root(norm(x) + norm(y));
            const Complexes cosine = x * inverse, sine = y * inverse;
            for (int l = 0; l <= count; ++l) {
                const Complexes upper = top[l], lower = own[l];
                top[l] = conj(cosine) * upper + conj(sine) * lower;
                own[l] = cosine * lower - sine * upper;
            }
        }
    }

    // What a source's points arrive as.
    void find_images(Complexes gain) {
        for (int x = 0; x < kOrder; ++x) images_[x] = gain * complexes(word_.points[x]);
    }

    // The same, with x + shift in the place of x. Reducing it costs less than moving the images.
    void find_shifted_images(Complexes gain, Ints shift) {
        const Complexes step = inverse_of(word_.prime) * complexes(word_.points[1]);
        const Complexes scaled = gain * complexes(word_.prime), first = step * to_floats(shift);
        for (int x = 0; x < kOrder; ++x) images_[x] = scaled * reduced(first + step * floats(x));
    }

    void subtract_all_but_last(const Antenna& antenna) {
        Row* const rows = rows_.data();
        rows[0].residual = antenna[word_.sources];
        for (int l = 0, count = 1; l + 1 < word_.sources; ++l, count *= kOrder) {
            find_images(antenna[l]);
            for (int i = count - 1; i >= 0; --i) {  // backwards, so that it can grow in place
                const Complexes from = rows[i].residual;
                for (int x = 0; x < kOrder; ++x) rows[i * kOrder + x].residual = from - images_[x];
            }
        }
    }

    void weigh_all(Floats* weights) {
        const int points = int(values_.size());
        find_images(antennas_[0][word_.sources - 1]);
        Floats least = floats(kFar), *distances = distances_.data();
        for (const Row& row : rows_) {
            const Complexes residual = row.residual;  // copies stay in registers
            const Floats elsewhere = row.elsewhere;
            Floats own_least = floats(kFar);  // so that one row need not wait for the last
            for (int x = 0; x < kOrder; ++x) {
                const Floats distance = norm(residual - images_[x]) + elsewhere;
                own_least = min(*distances++ = distance, own_least);
            }
            least = min(own_least, least);
        }
        distances = distances_.data();
        const int* values = values_.data();
        for (int x = 0; x < kOrder; ++x) weights[x] = Floats{};
        for (int i = 0; i < points; ++i) weights[values[i]] += weight_of(least - distances[i]);
    }

    // In each lane, the points that agree with the pivot lie one `shift` along their rows from
    // those at which it is 0. That adds the same to every row's combinations.
    void weigh_those_that_agree(int first, Floats* weights) {
        const Ints shift = modulo<kOrder>(known_values(pivot_, first) * inverse_);
        Ints known{};
        for (int k = 0; k < known_.count; ++k) {
            const int back = kOrder - last_of(known_combination(k));
            known = known * kOrder + modulo<kOrder>(known_values(k, first) + shift * back);
        }
        find_shifted_images(antennas_[0][word_.sources - 1], shift);
        Floats least = floats(kFar), *distance = distances_.data();
        for (const Row& row : rows_) {
            const Floats own = norm(row.residual - images_[row.place]) + row.elsewhere;
            least = min(*distance++ = known == row.known ? own : floats(kFar), least);
        }
        distance = distances_.data();
        for (int x = 0; x < kOrder; ++x) weights[x] = weight_of(floats(kLeastExponent));
        for (const Row& row : rows_) weights[row.value] += weight_of(least - *distance++);
        rotate<kOrder>(weights, modulo<kOrder>(shift * (kOrder - last_of(wanted_))));
    }

    Ints known_values(int k, int first) const {
        return load(known_.values + k * word_.length + first);
    }

    static constexpr int kNone = -1;
    const Superposition word_;
    const std::uint8_t* const wanted_;
    const Known known_;
    int pivot_ = kNone;          // a known combination that has the last source in it
    int inverse_ = 1;            // of that source's coefficient there
    int sources_[kMostSources];  // in the order in which they are taken
    std::vector<int> values_;    // of the wanted combination
    std::vector<Row> rows_;
    std::vector<Floats> distances_;
    Antenna antennas_[kMostAntennas];
    Complexes images_[kOrder];
};

template <int kOrder>
float demap(const Superposition& word, const std::uint8_t* wanted, const Known& known,
            float* posterior) {
    ExactDemapper<kOrder> demapper(word, wanted, known);
    return fill_posterior<kOrder>(word.length, posterior, [&](int first, Floats* weights) {
        demapper.weigh(first, weights);
    });
}

}  // namespace

float demap_exactly(const Superposition& word, const std::uint8_t* wanted, const Known& known,
                    float* posterior) {
    float information = 0;
    LinkFields::with(word.order, [&](auto order) {
        information = demap<order()>(word, wanted, known, posterior);
    });
    return information;
}

}  // namespace cfqpr::coding
