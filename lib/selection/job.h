// One call's input, options and output: all that the kernels know of the outside.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <tuple>
#include <vector>

namespace cfqpr {

enum Status : std::uint8_t { kOk = 0, kNotFinite = 1, kSnrTooHigh = 2, kBudgetSpent = 3 };

struct Options {
    int sources;
    bool is_complex;
    int k_max;
    int phases;
    std::int64_t budget;
    int equations;  // coefficient vectors per channel vector
    int antennas = 1, group_size = 1;
    double prime_re = 0, prime_im = 0;  // the decoder's, or 0 if it is not known
    std::vector<int> required{};        // the sources whose coefficients must not be zero

    bool has_prime() const { return prime_re != 0 || prime_im != 0; }
    int group_rows() const { return antennas * group_size; }
    // Length of the real equivalent.
    int dims() const { return is_complex ? 2 * sources : sources; }

    auto fields() const {
        return std::tie(sources, is_complex, k_max, phases, budget, equations, antennas, group_size,
                        prime_re, prime_im, required);
    }
    bool operator==(const Options& other) const { return fields() == other.fields(); }
};

struct Job {
    std::string method;
    Options options;
    std::ptrdiff_t vectors;
    int threads;
    std::ptrdiff_t frame_rows = 1;  // no group crosses a frame

    const char* h;
    bool single_precision;
    std::ptrdiff_t vector_stride, source_stride;  // in bytes
    const char* snr_db;                           // doubles
    std::ptrdiff_t snr_stride;                    // 0 when one value serves all

    // Contiguous, with `options.equations` rows per channel vector.
    void* coefficients;  // complex float, or int32 for a real channel
    double* alpha;       // (re, im) pairs for a complex channel
    double* rate;
    std::uint8_t* status;

    std::ptrdiff_t groups_per_frame() const {
        return (frame_rows + options.group_rows() - 1) / options.group_rows();
    }
    std::ptrdiff_t groups() const {
        return options.group_rows() == 1 ? vectors : vectors / frame_rows * groups_per_frame();
    }
};

struct Cancelled {};

// Fills in the job's output and returns the set of statuses given, one bit each. Asks `cancelled`
// now and then, on the calling thread only, and throws Cancelled once it says yes.
unsigned run(const Job& job, const std::function<bool()>& cancelled);

}  // namespace cfqpr
