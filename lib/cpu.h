// Which of the SIMD variants suit this CPU. The build asks too, when it is to make only one.
#pragma once

#include <vector>

namespace cfqpr {

// The fastest first.
inline std::vector<const char*> runnable_variants() {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw")) {
        return {"avx512", "avx2", "generic"};
    }
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return {"avx2", "generic"};
#endif
    return {"generic"};
}

}  // namespace cfqpr
