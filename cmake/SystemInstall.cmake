# What `cmake --install` adds to the Python package: the command, GRC's files and an uninstaller.

# The interpreter's own folder under the prefix if it has one, as Debian's has in /usr/local.
execute_process(
  COMMAND ${Python_EXECUTABLE} -c "
import os, site, sys
folders = [os.path.relpath(folder, sys.argv[1]) for folder in site.getsitepackages()]
usual = 'lib/python%d.%d/site-packages' % sys.version_info[:2]
print(next((folder for folder in folders if folder.startswith('lib')), usual))
" ${CMAKE_INSTALL_PREFIX}
  OUTPUT_VARIABLE python_dir OUTPUT_STRIP_TRAILING_WHITESPACE)
if(NOT GR_PYTHON_DIR)
  set(GR_PYTHON_DIR ${python_dir})
endif()

configure_file(cmake/cfqpr.in cfqpr @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/cfqpr DESTINATION bin)
install(DIRECTORY grc/ DESTINATION share/gnuradio/grc/blocks)
install(FILES MANIFEST.yml DESTINATION share/gnuradio/manifests/cfqpr)
install(DIRECTORY examples/ DESTINATION share/gnuradio/examples/cfqpr FILES_MATCHING PATTERN "*.grc"
        PATTERN "__pycache__" EXCLUDE)

add_custom_target(uninstall
  ${CMAKE_COMMAND} -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt
                   -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake)
