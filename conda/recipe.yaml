# Build it with: rattler-build build --recipe conda --channel conda-forge
package:
  name: gnuradio-cfqpr
  version: 1.2.0

source:
  path: ..

build:
  number: 0
  script: CMAKE_GENERATOR=Ninja python -m pip install --no-deps --no-build-isolation -v .
  python:
    entry_points:
      - cfqpr = gnuradio.cfqpr.cli:main

requirements:
  build:
    - cxx-compiler
    - cmake
    - ninja
  host:
    - python
    - pip
    - scikit-build-core >=0.11
    - gnuradio-core 3.10.*
    - libboost-devel
  run:
    - python
    - numpy >=1.21
    - tqdm

tests:
  - files:
      source:
        - scripts/demo.py
    script:
      - CFQPR_BRIDGE=native python scripts/demo.py
      - cfqpr link --waveform ofdm --snr-db 25 --frames 4
      - cfqpr doctor

about:
  summary: Compute-and-forward coefficient selection for GNU Radio
  license: GPL-3.0-or-later
