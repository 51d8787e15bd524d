// driver KERNEL VECTORS SOURCES IS_COMPLEX BUDGET EQUATIONS ANTENNAS GROUP_SIZE
// Reads h and then snr_db as doubles, and writes coefficients, alpha, rate and status.
#include <cstdio>
#include <string>
#include <vector>

#include "../../lib/selection/job.h"

template <class T>
void write(const std::vector<T>& values) {
    std::fwrite(values.data(), sizeof(T), values.size(), stdout);
}

int main(int count, char** words) {
    if (count != 9) return 2;
    cfqpr::Job job{words[1]};
    job.vectors = std::stoi(words[2]);
    job.options = {std::stoi(words[3]),
                   words[4][0] == '1',
                   1 << 30,
                   16,
                   std::stol(words[5]),
                   std::stoi(words[6]),
                   std::stoi(words[7]),
                   std::stoi(words[8])};
    job.frame_rows = job.vectors;
    job.threads = 2;
    const int dims = job.options.dims(), parts = job.options.is_complex ? 2 : 1;

    std::vector<double> input(job.vectors * (dims + 1));
    if (std::fread(input.data(), sizeof(double), input.size(), stdin) != input.size()) return 1;
    job.h = reinterpret_cast<const char*>(input.data());
    job.vector_stride = dims * sizeof(double);
    job.source_stride = parts * sizeof(double);
    job.snr_db = job.h + job.vectors * job.vector_stride;
    job.snr_stride = sizeof(double);

    const std::size_t rows = job.vectors * job.options.equations;
    std::vector<std::int32_t> coefficients(rows * dims);
    std::vector<double> alpha(rows * parts), rate(rows);
    std::vector<std::uint8_t> status(rows);
    job.coefficients = coefficients.data();
    job.alpha = alpha.data();
    job.rate = rate.data();
    job.status = status.data();
    cfqpr::run(job, [] { return false; });
    write(coefficients);
    write(alpha);
    write(rate);
    write(status);
}
