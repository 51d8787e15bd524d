#include "tile.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace cfqpr {
namespace {

// 100 dB, with room for rounding at exactly that value.
constexpr double kMaxTotal = 1 + 1e10 * (1 + 1e-12);
constexpr unsigned kAllLanes = ~0u >> (32 - kLanes);

// The tile row of a vector's i-th number, and its sign there. Parts is 2 for complex numbers.
template <int Parts>
constexpr int row_of(int i, int dims) {
    return i / Parts + i % Parts * (dims / Parts);
}

template <int Parts>
constexpr double conjugated(int i, double x) {
    return i % Parts ? 0 - x : x;
}

// With a constant `dims` the compiler turns these two transpositions into shuffles.
template <int Parts, class Number, class Size>
void rows_from_vectors(const Number* __restrict from, Size dims, double* __restrict rows) {
    for (int lane = 0; lane < kLanes; ++lane) {
        for (int i = 0; i < dims; ++i) {
            rows[row_of<Parts>(i, dims) * kLanes + lane] =
                conjugated<Parts>(i, from[lane * dims + i]);
        }
    }
}

template <int Parts, class Number, class Size>
void vectors_from_rows(const double* __restrict rows, Size dims, Number* __restrict to) {
    for (int lane = 0; lane < kLanes; ++lane) {
        for (int i = 0; i < dims; ++i) {
            to[lane * dims + i] =
                Number(conjugated<Parts>(i, rows[row_of<Parts>(i, dims) * kLanes + lane]));
        }
    }
}

// Calls `body` with the number of parts and the type of the job's channel entries.
template <class Body>
CFQPR_INLINE void with_entry_type(const Job& job, Body body) {
    const auto with_parts = [&](auto parts) {
        job.single_precision ? body(parts, float{}) : body(parts, double{});
    };
    job.options.is_complex ? with_parts(std::integral_constant<int, 2>{})
                           : with_parts(std::integral_constant<int, 1>{});
}

// `place_of` gives a lane's vector, or Tile::kNowhere.
template <int Parts, class Number, class PlaceOf>
void gather_vectors(const Job& job, int used, PlaceOf place_of, Pack* rows) {
    with_size(job.options.dims(), [&](auto dims) {
        std::fill_n(rows, int(dims), Pack(0));
        for (int lane = 0; lane < used; ++lane) {
            if (place_of(lane) == Tile::kNowhere) continue;
            const char* start = job.h + place_of(lane) * job.vector_stride;
            for (int i = 0; i < dims; ++i) {
                const char* entry = start + i / Parts * job.source_stride;
                rows[row_of<Parts>(i, dims)][lane] =
                    conjugated<Parts>(i, reinterpret_cast<const Number*>(entry)[i % Parts]);
            }
        }
    });
}

template <int Parts, class Number>
void read_vectors(const Job& job, std::ptrdiff_t first, int used, Pack* rows) {
    constexpr std::ptrdiff_t kEntryBytes = Parts * sizeof(Number);
    const int dims = job.options.dims();
    const char* start = job.h + first * job.vector_stride;
    if (used == kLanes && job.source_stride == kEntryBytes &&
        job.vector_stride == kEntryBytes * job.options.sources) {
        // The next tile's input arrives while the method works on this one.
        const std::ptrdiff_t bytes = kLanes * job.vector_stride;
        for (auto i = bytes; first + 2 * kLanes <= job.vectors && i < 2 * bytes; i += 64) {
            __builtin_prefetch(start + i, 0, 2);
        }
        return with_size(dims, [&](auto size) {
            rows_from_vectors<Parts>(reinterpret_cast<const Number*>(start), size, &rows[0][0]);
        });
    }
    gather_vectors<Parts, Number>(job, used, [&](int lane) { return first + lane; }, rows);
}

template <int Parts, class Number, class Size>
CFQPR_INLINE void write_vector(const Pack* rows, Size dims, int lane, Number* to) {
    for (int i = 0; i < dims; ++i) {
        to[i] = Number(conjugated<Parts>(i, rows[row_of<Parts>(i, dims)][lane]));
    }
}

// Writes each used lane as a vector of `dims` numbers, `spacing` vectors after the one before.
template <int Parts, class Number, class Size>
CFQPR_INLINE void write_vectors(const Pack* rows, Size dims, int used, int spacing, Number* to) {
    if (used == kLanes && spacing == 1) {
        return vectors_from_rows<Parts>(reinterpret_cast<const double*>(rows), dims, to);
    }
    for (int lane = 0; lane < used; ++lane, to += spacing * dims) {
        write_vector<Parts>(rows, dims, lane, to);
    }
}

}  // namespace

// Sums squared errors, because the shorter form |a|^2 - |g.a|^2 / total cancels at high SNR.
Fit fit(const Options& options, const Pack* h, const Pack& amplitude, const Pack& total,
        const Pack* a) {
    const int n = options.sources;
    const Pack inverse = 1 / total;
    Pack re = 0, im = 0;
    if (!options.is_complex) {
        for (int l = 0; l < n; ++l) re += h[l] * amplitude * a[l];
        re = re * inverse;
        Pack noise = re * re;
        for (int l = 0; l < n; ++l) {
            const Pack error = h[l] * amplitude * re - a[l];
            noise += error * error;
        }
        return {re, im, noise};
    }
    for (int l = 0; l < n; ++l) {
        const Pack x = h[l] * amplitude, y = h[n + l] * amplitude;
        re += x * a[l] + y * a[n + l];
        im += x * a[n + l] - y * a[l];
    }
    re = re * inverse;
    im = im * inverse;
    Pack noise = re * re + im * im;
    for (int l = 0; l < n; ++l) {
        const Pack x = h[l] * amplitude, y = h[n + l] * amplitude;
        const Pack error_re = re * x - im * y - a[l], error_im = re * y + im * x - a[n + l];
        noise += error_re * error_re + error_im * error_im;
    }
    return {re, im, noise};
}

void Tile::load(const Job& job, std::ptrdiff_t first) {
    used = int(std::min<std::ptrdiff_t>(kLanes, job.vectors - first));
    with_entry_type(job, [&](auto parts, auto number) {
        read_vectors<parts, decltype(number)>(job, first, used, h.data());
    });
    amplitude = amplitude_of(job, first);
    for (int lane = 1; job.snr_stride != 0 && lane < used; ++lane) {
        amplitude[lane] = amplitude_of(job, first + lane);
    }
    check();
}

void Tile::load(const Job& job, const Places& places, int lanes) {
    used = lanes;
    with_entry_type(job, [&](auto parts, auto number) {
        const auto place_of = [&](int lane) { return places[lane]; };
        gather_vectors<parts, decltype(number)>(job, used, place_of, h.data());
    });
    amplitude = job.snr_stride == 0 ? amplitude_of(job, 0) : 1;
    for (int lane = 0; job.snr_stride != 0 && lane < used; ++lane) {
        if (places[lane] != kNowhere) amplitude[lane] = amplitude_of(job, places[lane]);
    }
    check();
}

void Tile::clear(int lanes) {
    used = lanes;
    std::fill(h.begin(), h.end(), Pack(0));
    amplitude = 1;
    check();
}

void Tile::check() {
    Pack sum = 1;
    for (const Pack& row : h) sum += (row * amplitude) * (row * amplitude);
    total = sum;
    status_.fill(kOk);
    statuses_ = 0;
    // NaN fails the comparison too.
    for (unsigned bad = kAllLanes & ~lanes_below(sum, kMaxTotal); bad; bad &= bad - 1) {
        reject(__builtin_ctz(bad));
    }
}

double Tile::amplitude_of(const Job& job, std::ptrdiff_t vector) {
    const double snr_db = *reinterpret_cast<const double*>(job.snr_db + vector * job.snr_stride);
    if (snr_db != last_snr_db_) {
        last_snr_db_ = snr_db;
        last_amplitude_ = std::isfinite(snr_db) ? std::min(std::pow(10.0, snr_db / 20),
                                                           std::numeric_limits<double>::max())
                                                : std::numeric_limits<double>::quiet_NaN();
    }
    return last_amplitude_;
}

void Tile::reject(int lane) {
    bool finite = std::isfinite(amplitude[lane]);
    for (Pack& row : h) {
        finite &= std::isfinite(row[lane]);
        row[lane] = 0;
    }
    amplitude[lane] = 0;
    total[lane] = 1;
    set_status(lane, finite ? kSnrTooHigh : kNotFinite);
}

Pack Tile::noise(const Options& options, const Pack* rows) const {
    return fit(options, h.data(), amplitude, total, rows).noise;
}

void Tile::clear_invalid_answers() {
    for (int lane = 0; statuses_ && lane < used; ++lane) {
        if (is_valid(lane)) continue;
        for (Pack& row : a) row[lane] = 0;
    }
}

void Tile::store(const Job& job, const Places& places, int equation, const Complexes& alpha,
                 const Pack& rate) const {
    const Pack parts[] = {alpha.re, alpha.im};
    with_size(job.options.dims(), [&](auto dims) {
        const Pack* rows = &a[equation * dims];
        for (int lane = 0; lane < used; ++lane) {
            if (places[lane] == kNowhere) continue;
            const std::ptrdiff_t at = places[lane] * job.options.equations + equation;
            if (job.options.is_complex) {
                write_vector<2>(rows, dims, lane,
                                static_cast<float*>(job.coefficients) + at * dims);
                write_vector<2>(parts, 2, lane, job.alpha + 2 * at);
            } else {
                write_vector<1>(rows, dims, lane,
                                static_cast<std::int32_t*>(job.coefficients) + at * dims);
                job.alpha[at] = alpha.re[lane];
            }
            job.rate[at] = rate[lane];
            job.status[at] = status_[lane];
        }
    });
}

unsigned Tile::store(const Job& job, std::ptrdiff_t first) {
    const int dims = job.options.dims(), spacing = job.options.equations;
    clear_invalid_answers();
    for (int equation = 0; equation < spacing; ++equation) {
        const Pack* rows = &a[equation * dims];
        const Fit best = fit(job.options, h.data(), amplitude, total, rows);
        const Pack alpha[] = {best.alpha_re * amplitude, best.alpha_im * amplitude};
        const Pack rate = rate_of(job.options, best.noise);

        const std::ptrdiff_t at = first * spacing + equation;
        with_size(dims, [&](auto size) {
            if (job.options.is_complex) {
                write_vectors<2>(rows, size, used, spacing,
                                 static_cast<float*>(job.coefficients) + at * dims);
            } else {
                write_vectors<1>(rows, size, used, spacing,
                                 static_cast<std::int32_t*>(job.coefficients) + at * dims);
            }
        });
        job.options.is_complex ? write_vectors<2>(alpha, 2, used, spacing, job.alpha + 2 * at)
                               : write_vectors<1>(alpha, 1, used, spacing, job.alpha + at);
        write_vectors<1>(&rate, 1, used, spacing, job.rate + at);
        if (used == kLanes && spacing == 1) {
            std::memcpy(job.status + at, status_.data(), kLanes);
        } else {
            for (int lane = 0; lane < used; ++lane) job.status[at + lane * spacing] = status_[lane];
        }
    }
    return statuses_;
}

}  // namespace cfqpr
