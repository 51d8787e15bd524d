# The compiled extensions, which are installed into ${package_dir}.
option(CFQPR_ONLY_THIS_CPU "Build only the SIMD variant that this CPU runs fastest" OFF)
if(CFQPR_ONLY_THIS_CPU)
  set(probe ${PROJECT_BINARY_DIR}/fastest_variant.cc)
  file(WRITE ${probe} "#include <cstdio>\n#include \"${PROJECT_SOURCE_DIR}/lib/cpu.h\"\n"
                      "int main() { std::fputs(cfqpr::runnable_variants()[0], stdout); }\n")
  try_run(status compiles ${PROJECT_BINARY_DIR} ${probe} RUN_OUTPUT_VARIABLE fastest)
  if(compiles AND fastest IN_LIST CFQPR_VARIANTS)
    set(CFQPR_VARIANTS ${fastest})
  endif()
endif()

Python_add_library(_cpu MODULE WITH_SOABI lib/cpu.cc)
install(TARGETS _cpu DESTINATION ${package_dir})

# One extension per instruction set. In a single library the linker could hand an AVX copy of a
# shared inline function to the generic code.
function(add_simd_extensions stem)
  foreach(variant ${CFQPR_VARIANTS})
    set(name ${stem}_${variant})
    Python_add_library(${name} MODULE WITH_SOABI ${ARGN})
    target_compile_options(${name} PRIVATE ${CFQPR_FLAGS_${variant}})
    target_compile_definitions(${name} PRIVATE
                               CFQPR_MODULE_NAME="${name}" CFQPR_MODULE_INIT=PyInit_${name})
    target_link_libraries(${name} PRIVATE Threads::Threads)
    install(TARGETS ${name} DESTINATION ${package_dir})
  endforeach()
endfunction()
add_simd_extensions(_kernels lib/selection/module.cc ${CFQPR_KERNEL_SOURCES})
file(GLOB_RECURSE coding_sources CONFIGURE_DEPENDS lib/coding/*.cc)
# As in Kernels.cmake: these multiply complex numbers one at a time, which the vectoriser would fuse.
foreach(name channel_fit delay_profile gains preamble)
  set_source_files_properties(lib/coding/front_end/${name}.cc
                              PROPERTIES COMPILE_OPTIONS -fno-tree-vectorize)
endforeach()
add_simd_extensions(_coding ${coding_sources})

option(CFQPR_NATIVE_BRIDGE "Build the bridge to GNU Radio, if its headers are there" ON)
if(CFQPR_NATIVE_BRIDGE)
  add_subdirectory(lib/bridge)
endif()
