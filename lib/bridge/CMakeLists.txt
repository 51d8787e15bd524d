# The bridge is optional: without it the blocks use a plain Python version.

# GNU Radio's package file would otherwise look for a Python of its own.
set(ENABLE_PYTHON OFF CACHE INTERNAL "")
execute_process(COMMAND ${Python_EXECUTABLE} -c "import sys; print(sys.base_prefix)"
                OUTPUT_VARIABLE python_prefix OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(Gnuradio 3.10 CONFIG QUIET HINTS ${python_prefix})
if(NOT Gnuradio_FOUND)
  message(STATUS "The blocks will use the plain bridge, for lack of GNU Radio 3.10's headers "
                 "(apt's gnuradio-dev) or Boost's (conda's libboost-devel)")
  return()
endif()

Python_add_library(_bridge MODULE WITH_SOABI blocks.cc module.cc objects.cc pdus.cc vectors.cc)
target_link_libraries(_bridge PRIVATE gnuradio::gnuradio-runtime)
install(TARGETS _bridge DESTINATION ${package_dir})
