// QPR over several rotations of a complex channel, which wins back its common phase.
#pragma once

#include <vector>

#include "../numbers.h"
#include "qpr.h"

namespace cfqpr {

class QprPhase : public Method {
public:
    QprPhase(const Options& options, Pacer& pacer);
    void choose(Tile& tile) override;

private:
    void try_rotations(Tile& tile, int lane, double noise);

    Options options_;
    Qpr qpr_;
    Tile rotated_;  // one channel vector, a rotation in each lane
    std::vector<Pack> cosines_, sines_;
    std::vector<Complex> answer_;
};

}  // namespace cfqpr
