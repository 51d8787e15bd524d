# Serves both `cmake --install` and `pip install .`, which sets SKBUILD.
cmake_minimum_required(VERSION 3.18)
project(gr-cfqpr LANGUAGES NONE)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

# Only a compiler that is absent is done without. One that fails stays an error.
if(NOT CMAKE_CXX_COMPILER AND NOT CMAKE_TOOLCHAIN_FILE)
  set(compilers c++ g++ clang++ cl)
  if(NOT "$ENV{CXX}" STREQUAL "")
    get_filename_component(compilers "$ENV{CXX}" PROGRAM PROGRAM_ARGS arguments)
  endif()
  find_program(CFQPR_COMPILER NAMES ${compilers} "" DOC "Tells whether there is a C++ compiler")
endif()
set(has_compiler FALSE)
set(python_parts Interpreter)
if(CFQPR_COMPILER OR CMAKE_CXX_COMPILER OR CMAKE_TOOLCHAIN_FILE)
  set(has_compiler TRUE)
  enable_language(CXX)
  include(cmake/Kernels.cmake)
  list(APPEND python_parts Development.Module)
endif()

# The first python3 on the path is often not the one that has GNU Radio.
if(NOT SKBUILD AND NOT Python_EXECUTABLE)
  execute_process(COMMAND ${PROJECT_SOURCE_DIR}/scripts/find-python
                  OUTPUT_VARIABLE gnuradio_python OUTPUT_STRIP_TRAILING_WHITESPACE)
  if(gnuradio_python)
    set(Python_EXECUTABLE ${gnuradio_python} CACHE FILEPATH "The Python to build for")
  endif()
endif()
find_package(Python 3.10 REQUIRED COMPONENTS ${python_parts})

if(SKBUILD)
  set(package_dir gnuradio/cfqpr)
else()
  include(cmake/SystemInstall.cmake)
  include(cmake/Tests.cmake)
  set(package_dir ${GR_PYTHON_DIR}/gnuradio/cfqpr)
endif()

if(has_compiler)
  include(cmake/Extensions.cmake)
else()
  message(WARNING "No C++ compiler was found, so only the slow path in plain NumPy is installed")
endif()
# Every install writes it, so that none is misled by an earlier one's.
file(WRITE ${PROJECT_BINARY_DIR}/had_compiler.txt "${has_compiler}")
install(FILES ${PROJECT_BINARY_DIR}/had_compiler.txt DESTINATION ${package_dir})

install(DIRECTORY python/cfqpr/ DESTINATION ${package_dir}
        FILES_MATCHING PATTERN "*.py" PATTERN "*.csv" PATTERN "py.typed" PATTERN "__pycache__" EXCLUDE)
install(DIRECTORY grc DESTINATION ${package_dir})
