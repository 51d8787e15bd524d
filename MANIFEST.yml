title: gr-cfqpr
version: 1.2.0
brief: Compute-and-forward relaying, from coefficient selection to an OFDM link
tags:
  - compute-and-forward
  - network coding
  - ofdm
  - sdr
author:
  - The gr-cfqpr contributors
copyright_owner:
  - The gr-cfqpr contributors
license: GPL-3.0-or-later
gr_supported_version:
  - "3.10"
description: |-
  A relay hears several transmitters at once and decodes an integer combination of their codewords.
  These blocks choose that combination from each frame's channel estimate, and carry packets over an
  OFDM link that is built on it.
file_format: 1
