// The optimum by NTL: BKZ in double precision, with one block that spans the lattice.
#include <NTL/LLL.h>

#include "integer_lattice.h"

extern "C" void optimum(const std::complex<double>* h, int vectors, int sources, double power,
                        double* a) {
    const int dims = 2 * sources;
    NTL::mat_ZZ rows;
    rows.SetDims(dims, dims);
    solve_each(h, vectors, sources, power, a, [&](const long* basis, long* point) {
        for (int i = 0; i < dims; ++i) {
            for (int j = 0; j < dims; ++j) rows[i][j] = basis[i * dims + j];
        }
        // The first row is the shortest only to within this factor.
        NTL::BKZ_FP(rows, 0.999999, dims);
        for (int j = 0; j < dims; ++j) point[j] = NTL::to_long(rows[0][j]);
    });
}
