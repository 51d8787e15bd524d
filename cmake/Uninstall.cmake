# Removes the files listed in MANIFEST.
if(NOT EXISTS ${MANIFEST})
  message(FATAL_ERROR "Nothing was installed from this build folder.")
endif()

file(STRINGS ${MANIFEST} installed)
foreach(path IN LISTS installed)
  file(REMOVE "$ENV{DESTDIR}${path}")
  # Our own folders go whole: one left with only bytecode in it would still import.
  if(path MATCHES "^(.*/gnuradio/(examples/|manifests/)?cfqpr)/")
    file(REMOVE_RECURSE "$ENV{DESTDIR}${CMAKE_MATCH_1}")
  endif()
endforeach()
