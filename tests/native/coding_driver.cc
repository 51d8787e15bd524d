// coding_driver WORDS ORDER SOURCES CHECKS EDGES ANTENNAS
// Reads the points, the received symbols, the gains, the coefficients, the code's graph, the
// dithers and the prime. Writes the exact posteriors, the codewords, which were found, and the
// linear posteriors of the sources' sum.
#include <cstdio>
#include <string>
#include <vector>

#include "../../lib/coding/decoder.h"
#include "../../lib/coding/demapper.h"

template <class T>
std::vector<T> read(std::size_t count) {
    std::vector<T> values(count);
    if (std::fread(values.data(), sizeof(T), count, stdin) != count) std::exit(1);
    return values;
}

int main(int count, char** given) {
    if (count != 7) return 2;
    const int words = std::stoi(given[1]), order = std::stoi(given[2]), length = 512;
    const int sources = std::stoi(given[3]), checks = std::stoi(given[4]);
    const int antennas = std::stoi(given[6]), symbols_heard = antennas * length;
    using Sample = std::complex<float>;
    const auto points = read<Sample>(order), received = read<Sample>(words * symbols_heard);
    const auto gains = read<Sample>(words * sources * symbols_heard);
    const auto wanted = read<std::uint8_t>(words * sources);
    const auto starts = read<std::int32_t>(checks + 1);
    const auto variables = read<std::int32_t>(std::stoi(given[5]));
    const auto weights = read<std::int32_t>(variables.size());
    const auto dithers = read<std::uint8_t>(words * length);
    const std::vector<Sample> prime = read<Sample>(1), ones(sources, 1);

    std::vector<float> posteriors(words * length * order), linear(posteriors.size());
    for (int word = 0; word < words; ++word) {
        const Sample *y = &received[word * symbols_heard],
                     *h = &gains[word * sources * symbols_heard];
        const cfqpr::coding::Superposition heard{order,    sources,       antennas, length,
                                                 prime[0], points.data(), y,        h};
        demap_exactly(heard, &wanted[word * sources], {}, &posteriors[word * length * order]);
        demap_linearly(heard, ones.data(), &linear[word * length * order]);
    }
    std::vector<std::uint8_t> symbols(words * length), found(words);
    cfqpr::coding::decode({order, length, checks, starts.data(), variables.data(), weights.data()},
                          {words, posteriors.data(), dithers.data(), symbols.data(), found.data()});
    std::fwrite(posteriors.data(), sizeof(float), posteriors.size(), stdout);
    std::fwrite(symbols.data(), 1, symbols.size(), stdout);
    std::fwrite(found.data(), 1, found.size(), stdout);
    std::fwrite(linear.data(), sizeof(float), linear.size(), stdout);
}
