# `ctest` runs the tests on what has been built, before it is installed.
enable_testing()

set(staged ${PROJECT_BINARY_DIR}/staged)
add_test(NAME stage COMMAND ${PROJECT_SOURCE_DIR}/scripts/stage ${Python_EXECUTABLE} ${CMAKE_COMMAND}
                            ${PROJECT_BINARY_DIR} ${staged} ${GR_PYTHON_DIR})
set_tests_properties(stage PROPERTIES FIXTURES_SETUP staged)

# A part is a file or folder of tests/ that holds tests.
file(GLOB_RECURSE parts RELATIVE ${PROJECT_SOURCE_DIR}/tests ${PROJECT_SOURCE_DIR}/tests/test_*.py)
list(TRANSFORM parts REPLACE "/.*" "")
list(REMOVE_DUPLICATES parts)
foreach(part ${parts})
  get_filename_component(name ${part} NAME_WE)
  add_test(NAME ${name} COMMAND ${staged}/bin/python -m pytest -p no:cacheprovider tests/${part}
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES FIXTURES_REQUIRED staged)
endforeach()
