// A tile is kLanes channel vectors, one per SIMD lane, on their way through a method.
//
// Its rows are the paper's real equivalent: [Re h, -Im h], and [Re a, -Im a] for the answer. Read
// as complex numbers that is conj(h) and conj(a), which have the same rate, so a method need not
// care. Methods work on g = sqrt(P) h, for which P = 1 and nothing overflows.
#pragma once

#include <array>
#include <type_traits>
#include <vector>

#include "complexes.h"
#include "job.h"

namespace cfqpr {

// Calls `body` with the commonest sizes as compile-time constants, so that its loops unroll.
template <class Body>
CFQPR_INLINE void with_size(int size, Body body) {
    switch (size) {
        case 2:
            return body(std::integral_constant<int, 2>{});
        case 4:
            return body(std::integral_constant<int, 4>{});
        case 6:
            return body(std::integral_constant<int, 6>{});
        case 8:
            return body(std::integral_constant<int, 8>{});
        case 16:
            return body(std::integral_constant<int, 16>{});
        default:
            return body(size);
    }
}

// A source's entry in a vector's rows.
CFQPR_INLINE Complexes entry_of(const Options& options, const Pack* rows, int source) {
    return {rows[source], options.is_complex ? rows[options.sources + source] : 0};
}

CFQPR_INLINE void set_entry(const Options& options, Pack* rows, int source, Complexes entry) {
    rows[source] = entry.re + 0;  // adding 0 turns -0 into 0
    if (options.is_complex) rows[options.sources + source] = entry.im;
}

struct Tile {
    // Each lane's place among the job's vectors, where they do not lie side by side.
    using Places = std::array<std::ptrdiff_t, kLanes>;
    static constexpr std::ptrdiff_t kNowhere = -1;

    explicit Tile(const Options& options)
        : h(options.dims()), a(options.dims() * options.equations) {}

    // Lanes that are unused or hold a bad estimate get h = 0, which every method can take.
    void load(const Job& job, std::ptrdiff_t first);
    void load(const Job& job, const Places& places, int lanes);
    // So many lanes with h = 0.
    void clear(int lanes);

    // Returns the set of statuses stored, one bit each.
    unsigned store(const Job& job, std::ptrdiff_t first);
    // One equation, with an alpha and a rate that were worked out elsewhere.
    void store(const Job& job, const Places& places, int equation, const Complexes& alpha,
               const Pack& rate) const;
    void clear_invalid_answers();

    Pack noise(const Options& options, const Pack* rows) const;
    // As Channel::set_upright, for every lane and equation.
    CFQPR_INLINE void set_upright(const Options& options);

    Status status(int lane) const { return Status(status_[lane]); }
    bool has_statuses() const { return statuses_ != 0; }
    unsigned statuses() const { return statuses_; }
    void mark_unfinished(unsigned lanes) {
        for (; lanes; lanes &= lanes - 1) {
            if (is_valid(__builtin_ctz(lanes))) set_status(__builtin_ctz(lanes), kBudgetSpent);
        }
    }
    bool is_valid(int lane) const {
        return status_[lane] != kNotFinite && status_[lane] != kSnrTooHigh;
    }
    void set_status(int lane, Status status) {
        status_[lane] = status;
        statuses_ |= 1 << status;
    }

    std::vector<Pack> h, a;
    Pack amplitude;  // sqrt(P)
    Pack total;      // 1 + |g|^2
    int used = 0;

private:
    double amplitude_of(const Job& job, std::ptrdiff_t vector);
    void check();
    void reject(int lane);

    std::array<std::uint8_t, kLanes> status_{};
    unsigned statuses_ = 0;
    double last_snr_db_ = 0, last_amplitude_ = 1;
};

// The MMSE scaling for g, and the effective noise f that it leaves.
struct Fit {
    Pack alpha_re, alpha_im, noise;
};

Fit fit(const Options& options, const Pack* h, const Pack& amplitude, const Pack& total,
        const Pack* a);

void Tile::set_upright(const Options& options) {
    for (int equation = 0; equation < options.equations; ++equation) {
        Pack* rows = &a[equation * options.dims()];
        const Fit scaling = fit(options, h.data(), amplitude, total, rows);
        const Complexes unit = where(abs(scaling.alpha_re) < abs(scaling.alpha_im),
                                     Complexes{0, where(scaling.alpha_im < 0, 1, -1)},
                                     Complexes{where(scaling.alpha_re < 0, -1, 1), 0});
        for (int l = 0; l < options.sources; ++l) {
            set_entry(options, rows, l, entry_of(options, rows, l) * unit);
        }
    }
}

// In bits per channel use.
CFQPR_INLINE Pack rate_of(const Options& options, const Pack& noise) {
    // Only the zero vector has no noise, and it carries nothing.
    const Pack bits = 0 - log2(where(0 < noise, min(noise, 1), 1));
    return bits * (options.is_complex ? 1 : 0.5);
}

}  // namespace cfqpr
