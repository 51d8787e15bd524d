// coding_driver WORDS ORDER SOURCES CHECKS EDGES
// Reads the points, the received symbols, the gains, the coefficients, the code's graph and the
// dithers. Writes the posteriors, the codewords, and which were found.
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
    if (count != 6) return 2;
    const int words = std::stoi(given[1]), order = std::stoi(given[2]), length = 512;
    const int sources = std::stoi(given[3]), checks = std::stoi(given[4]);
    using Sample = std::complex<float>;
    const auto points = read<Sample>(order), received = read<Sample>(words * length);
    const auto gains = read<Sample>(words * sources * length);
    const auto wanted = read<std::uint8_t>(words * sources);
    const auto starts = read<std::int32_t>(checks + 1);
    const auto variables = read<std::int32_t>(std::stoi(given[5]));
    const auto weights = read<std::int32_t>(variables.size());
    const auto dithers = read<std::uint8_t>(words * length);

    std::vector<float> posteriors(words * length * order);
    for (int word = 0; word < words; ++word) {
        cfqpr::coding::demap({order, sources, length, points.data(), &received[word * length],
                              &gains[word * sources * length], &wanted[word * sources], 0, nullptr,
                              nullptr, &posteriors[word * length * order]});
    }
    std::vector<std::uint8_t> symbols(words * length), found(words);
    cfqpr::coding::decode({order, length, checks, starts.data(), variables.data(), weights.data()},
                          {words, posteriors.data(), dithers.data(), symbols.data(), found.data()});
    std::fwrite(posteriors.data(), sizeof(float), posteriors.size(), stdout);
    std::fwrite(symbols.data(), 1, symbols.size(), stdout);
    std::fwrite(found.data(), 1, found.size(), stdout);
}
