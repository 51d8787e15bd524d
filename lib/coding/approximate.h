// Where the decoder and the demapper give up accuracy for speed. Nothing is fused, so each lane
// still gets the same bits on every CPU.
#pragma once

#include "../floats.h"

namespace cfqpr::coding {

// For -126 < x <= 0, to about 2e-3.
inline Floats exp2(Floats x) {
    const Floats shifted = x + kRounder, rest = x - (shifted - kRounder);
    const Floats power = 1.0004f + rest * (0.7034f + rest * 0.2384f);
    using Bits = std::uint32_t __attribute__((vector_size(4 * kLanes)));
    return Floats(Bits(power) + (Bits(shifted) << 23));
}

// For positive normal x, to about 8e-3, and exact at powers of two.
inline Floats log2(Floats x) {
    const Floats exponent = to_floats((Ints(x) >> 23) - 127);
    const Floats rest = Floats((Ints(x) & 0x7fffff) | Ints(floats(1))) - 1;
    return exponent + rest * (1.3466f - rest * 0.3466f);
}

// While one exists, numbers too small to matter count as zero. x86 is very slow on them.
class FlushedDenormals {
#if defined(__SSE2__)
public:
    FlushedDenormals() { _mm_setcsr(saved_ | kFlushAndIgnore); }
    ~FlushedDenormals() { _mm_setcsr(saved_); }

private:
    static constexpr unsigned kFlushAndIgnore = 0x8040;
    const unsigned saved_ = _mm_getcsr();
#endif
};

}  // namespace cfqpr::coding
