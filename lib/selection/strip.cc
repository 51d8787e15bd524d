#include "strip.h"

#include <algorithm>
#include <numeric>

#include "lanes/narrowing.h"
#include "lanes/transpose.h"

namespace cfqpr {
namespace {

// Long vectors give the CPU enough to overlap, and many batches of them would spill the cache.
constexpr int kMostNumbers = 1024;
constexpr int kCacheLine = 64;

// Loading asks for the room for the answers, and storing for the next strip's input. Each asks for
// a little with every row, because the CPU stalls if too many lines are on their way. The address
// is an integer since it may lie past the array's end, where a prefetch does no harm.
CFQPR_INLINE void prefetch(std::uintptr_t address, int bytes) {
    for (int i = 0; i < bytes; i += kCacheLine) {
        __builtin_prefetch(reinterpret_cast<const void*>(address + i), 0, 2);
    }
}

// As with_size. A loop's own cost is a tenth of the work on a short vector, whose length may be odd
// if it is real.
template <bool IsComplex, class Body>
CFQPR_INLINE void with_dims(int dims, Body body) {
    if constexpr (IsComplex) {
        with_size(dims, body);
    } else {
        with_size_among<2, 3, 4, 5, 6, 7, 8, 16>(dims, body);
    }
}

CFQPR_INLINE void store_row(double* to, const Pack& row) {
    for (int i = 0; i < kRegisters; ++i) store(to + i * kRegisterLanes, row.part[i]);
}

}  // namespace

Strip::Strip(const Options& options)
    : batches_(std::clamp(kMostNumbers / (options.dims() * kLanes), 1, kMostBatches),
               Batch(options)) {}

int Strip::load(const Job& job, std::ptrdiff_t first, std::ptrdiff_t end) {
    const int vectors = int(std::min<std::ptrdiff_t>(end - first, batches_.size() * kLanes));
    first_ = first;
    size_ = (vectors + kLanes - 1) / kLanes;
    whole_ = job.options.dims() > 1 ? vectors / kLanes : 0;

    int loaded = 0;
    with_entry_type(job, [&](auto is_complex, auto number) {
        constexpr std::ptrdiff_t kEntryBytes = (1 + is_complex) * sizeof number;
        const bool is_contiguous = job.source_stride == kEntryBytes &&
                                   job.vector_stride == kEntryBytes * job.options.sources;
        if (whole_ == 0 || !is_contiguous) return;
        with_dims<is_complex>(job.options.dims(), [&](auto dims) {
            load_whole_batches<is_complex, decltype(number)>(job, dims);
        });
        loaded = whole_;
    });
    for (int i = loaded; i < size_; ++i) {
        batches_[i].load(job, places_in(i), std::min(kLanes, vectors - i * kLanes));
    }
    return vectors;
}

template <bool IsComplex, class Number, class Size>
void Strip::load_whole_batches(const Job& job, Size dims) {
    const Number* from = reinterpret_cast<const Number*>(job.h) + first_ * dims;
    const float* to = static_cast<float*>(job.coefficients) + first_ * dims;
    const bool has_one_snr = job.snr_stride == 0;
    Batch *const batches = batches_.data(), *const end = batches + whole_;
    const Pack amplitude = batches->amplitude_of(job, first_);
    std::ptrdiff_t first = first_;
    for (Batch* batch = batches; batch < end; ++batch, from += kLanes * dims, to += kLanes * dims) {
        const auto load_pair = [&](int i) __attribute__((always_inline)) {
            prefetch(std::uintptr_t(to + i * kLanes), 2 * sizeof(Floats));
            return load_row_pair(from + i, dims);
        };
        Pack* h = batch->h.data();
        if constexpr (IsComplex) {
            for (int l = 0; l < dims / 2; ++l) {
                const RowPair entry = load_pair(2 * l);
                h[l] = entry.first, h[dims / 2 + l] = 0 - entry.second;
            }
        } else {
            const auto load_rows = [&](int l) __attribute__((always_inline)) {
                const RowPair pair = load_pair(l);
                h[l] = pair.first, h[l + 1] = pair.second;
            };
            for (int l = 0; l + 1 < dims; l += 2) load_rows(l);
            if (dims % 2) load_rows(dims - 2);  // which overlaps the one before
        }
        batch->used = kLanes;
        batch->amplitude = amplitude;
        for (int lane = 0; !has_one_snr && lane < kLanes; ++lane) {
            batch->amplitude[lane] = batch->amplitude_of(job, first++);
        }
        batch->check(dims);
    }
}

unsigned Strip::store(const Job& job) {
    const Options& options = job.options;
    unsigned statuses = 0;
    for (int i = 0; i < size_; ++i) {
        if (!batches_[i].has_statuses()) continue;
        statuses |= batches_[i].statuses();
        batches_[i].clear_invalid_answers();
    }
    const int whole = options.equations == 1 ? whole_ : 0;
    if (whole && options.is_complex) {
        with_dims<true>(options.dims(), [&](auto dims) { store_whole_batches<true>(job, dims); });
    } else if (whole) {
        with_dims<false>(options.dims(), [&](auto dims) { store_whole_batches<false>(job, dims); });
    }
    for (int i = whole; i < size_; ++i) {
        const Batch& batch = batches_[i];
        for (int equation = 0; equation < options.equations; ++equation) {
            const Fit best = fit(options, batch.h.data(), batch.amplitude, batch.total,
                                 &batch.a[equation * options.dims()]);
            batch.store(job, places_in(i), equation,
                        Complexes{best.alpha_re, best.alpha_im} * batch.amplitude,
                        rate_of(options.is_complex, best.noise));
        }
    }
    return statuses;
}

template <bool IsComplex, class Size>
void Strip::store_whole_batches(const Job& job, Size dims) {
    const std::ptrdiff_t first = first_;
    float* to = static_cast<float*>(job.coefficients) + first * dims;
    double *const alpha = job.alpha + (IsComplex ? 2 : 1) * first, *const rate = job.rate + first;
    std::uint8_t* const status = job.status + first;
    const Batch* const batches = batches_.data();
    const int count = whole_;
    std::uintptr_t ahead = std::uintptr_t(job.h) + (first + count * kLanes) * job.vector_stride;

    Pack noises[kMostBatches];
    for (int i = 0; i < count; ++i, to += kLanes * dims) {
        const Batch& batch = batches[i];
        const Pack *a = batch.a.data(), amplitude = batch.amplitude;
        const Fit best = fit<IsComplex>(dims, batch.h.data(), amplitude, batch.total, a);
        noises[i] = best.noise;
        // Rows are taken to be of doubles, so with floats this reaches further ahead.
        const auto prefetch_row = [ahead](int row) __attribute__((always_inline)) {
            prefetch(ahead + row * sizeof(Pack), sizeof(Pack));
        };
        ahead += dims * sizeof(Pack);
        if constexpr (IsComplex) {
            store_row_pair(alpha + 2 * i * kLanes,
                           {best.alpha_re * amplitude, 0 - best.alpha_im * amplitude});
            store_vectors(to, dims, [&](int i) __attribute__((always_inline)) {
                prefetch_row(i);
                return i % 2 ? 0 - narrowed(a[dims / 2 + i / 2]) : narrowed(a[i / 2]);
            });
        } else {
            store_row(alpha + i * kLanes, best.alpha_re * amplitude);
            store_vectors(to, dims, [&](int i) __attribute__((always_inline)) {
                prefetch_row(i);
                return Floats(truncated(narrowed(a[i])));
            });
        }
        batch.store_statuses(status + i * kLanes);
    }
    Reduced halfway[kMostBatches];
    for (int i = 0; i < count; ++i) halfway[i] = reduced_noise(noises[i]);
    for (int i = 0; i < count; ++i) store_row(rate + i * kLanes, rate_of(IsComplex, halfway[i]));
}

Batch::Places Strip::places_in(int batch) const {
    Batch::Places places;
    std::iota(places.begin(), places.end(), first_ + batch * kLanes);
    return places;
}

}  // namespace cfqpr
