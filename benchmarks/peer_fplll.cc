// The optimum by fplll's C++ interface: LLL and enumeration on machine integers and doubles.
#include <fplll.h>

#include "integer_lattice.h"

extern "C" void optimum(const std::complex<double>* h, int vectors, int sources, double power,
                        double* a) {
    using namespace fplll;
    using Integer = Z_NR<long>;
    using Real = FP_NR<double>;
    // The default enumerator is made for large lattices, and takes longer to set up.
    set_external_enumerator(nullptr);
    const int dims = 2 * sources;
    ZZ_mat<long> rows(dims, dims), no_transform, no_inverse;
    solve_each(h, vectors, sources, power, a, [&](const long* basis, long* point) {
        for (int i = 0; i < dims; ++i) {
            for (int j = 0; j < dims; ++j) rows[i][j] = basis[i * dims + j];
        }
        MatGSO<Integer, Real> gso(rows, no_transform, no_inverse, GSO_DEFAULT);
        LLLReduction<Integer, Real>(gso, LLL_DEF_DELTA, LLL_DEF_ETA, LLL_DEFAULT).lll();
        Real bound;
        gso.get_r(bound, 0, 0);
        bound *= 1.001;
        FastEvaluator<Real> found;
        Enumeration<Integer, Real>(gso, found).enumerate(0, dims, bound, 0);
        const std::vector<Real>& times = found.begin()->second;
        for (int j = 0; j < dims; ++j) {
            point[j] = 0;
            for (int i = 0; i < dims; ++i) point[j] += times[i].get_si() * rows[i][j].get_si();
        }
    });
}
