# The kernels' sources and flags, shared by the extension and by the tests' stand-alone driver.
file(GLOB CFQPR_KERNEL_SOURCES CONFIGURE_DEPENDS
     ${CMAKE_CURRENT_LIST_DIR}/../lib/selection/*.cc
     ${CMAKE_CURRENT_LIST_DIR}/../lib/selection/methods/*.cc)
list(FILTER CFQPR_KERNEL_SOURCES EXCLUDE REGEX "/module\\.cc$")

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
find_package(Threads REQUIRED)

# No fused multiply-add: every variant must round alike.
add_compile_options(-Wall -Wno-psabi -ffp-contract=off -fno-math-errno -fno-trapping-math)
# GCC's vectoriser fuses complex products all the same.
set_source_files_properties(${CFQPR_KERNEL_SOURCES} PROPERTIES COMPILE_OPTIONS -fno-tree-vectorize)

set(CFQPR_VARIANTS generic)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  list(APPEND CFQPR_VARIANTS avx2 avx512)
  set(CFQPR_FLAGS_avx2 -mavx2 -mfma)
  set(CFQPR_FLAGS_avx512 -mavx512f -mavx512dq -mavx512vl -mavx512bw -mprefer-vector-width=512)
endif()
