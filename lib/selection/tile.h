// A tile is kLanes channel vectors, one per SIMD lane, on their way through a method.
//
// Its rows are the paper's real equivalent: [Re h, -Im h], and [Re a, -Im a] for the answer. Read
// as complex numbers that is conj(h) and conj(a), which have the same rate, so a method need not
// care. Methods work on g = sqrt(P) h, for which P = 1 and nothing overflows.
#pragma once

#include <array>
#include <type_traits>
#include <vector>

#include "job.h"
#include "simd.h"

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

struct Tile {
    explicit Tile(const Options& options)
        : h(options.dims()), a(options.dims() * options.equations) {}

    // Lanes that are unused or hold a bad estimate get h = 0, which every method can take.
    void load(const Job& job, std::ptrdiff_t first);
    // Returns the set of statuses stored, one bit each.
    unsigned store(const Job& job, std::ptrdiff_t first);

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
    void load_amplitudes(const Job& job, std::ptrdiff_t first);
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

}  // namespace cfqpr
