# GNU Radio from conda-forge, with all that scripts/demo and scripts/test need.
name: cfqpr
channels:
  - conda-forge
dependencies:
  - gnuradio=3.10
  # Later builds are for Qt 6, and GNU Radio's Qt sinks abort with them.
  - qwt=6.3.0=*_0
  - libboost-devel # for the native bridge
  - cxx-compiler
  - cmake
  - ninja
  - pip
  - h5py
  - matplotlib-base
  - openpyxl
  - scipy
