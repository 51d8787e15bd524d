// The front end's kernels as Python functions. Each takes less time than getting the GIL back can,
// so none lets go of it.
#pragma once

#include "../arguments.h"

namespace cfqpr::coding {

extern PyMethodDef front_end_functions[];

}  // namespace cfqpr::coding
