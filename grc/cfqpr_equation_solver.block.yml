id: cfqpr_equation_solver
label: Equation Solver
category: '[Compute-and-Forward]/Your Own Decoder'
flags: [python]

parameters:
-   id: prime
    label: Prime
    dtype: raw
    default: 1+1j
-   id: num_sources
    label: Sources
    dtype: int
    default: '2'
-   id: wait_for
    label: Equations to Wait For
    dtype: raw
    default: None
-   id: timeout
    label: Timeout (s)
    dtype: raw
    default: None
    hide: part
-   id: max_waiting
    label: Most Frames Waiting
    dtype: int
    default: '4096'
    hide: part

inputs:
-   domain: message
    id: equations

outputs:
-   domain: message
    id: source
    multiplicity: ${ num_sources }
    optional: true
-   domain: message
    id: failures
    optional: true
-   domain: message
    id: errors
    optional: true

asserts:
- ${ cfqpr.Field(prime).order <= 251 }
- ${ 2 <= num_sources <= 256 }
- ${ wait_for is None or wait_for >= 1 }
- ${ timeout is None or timeout >= 0 }
- ${ max_waiting >= 1 }

templates:
    imports: from gnuradio import cfqpr
    make: |-
        cfqpr.equation_solver(
            ${prime}, ${num_sources}, wait_for=${wait_for}, timeout=${timeout}, max_waiting=${max_waiting})

documentation: >-
    Solves the relays' decoded equations for each source's symbols. An equation is a combination of
    the sources' messages, with its coefficients. A frame can be solved once its equations have full
    rank: as many of them are independent as there are sources. The solver knows no checksum, so a
    wrong equation gives wrong symbols.


    Parameters

    Prime: the number that the code works modulo, as in the Lattice Mappers.

    Sources: how many transmit together.

    Equations to Wait For: how many all the relays send for a frame, skipped ones included. The
    solver then uses those of highest rate, and counts the others that disagree. With None it solves
    as soon as the rank is full. On a live link set a Timeout too, in case a relay dies.

    Timeout (s): a frame also ends this long after its first equation came. None sets no limit.

    Most Frames Waiting: the oldest frame also ends when more than this many are open.


    Ports

    equations: your decoders' PDUs, with one element of the field in each byte and the keys that the
    Lattice Demapper gave them. Connect the demappers' skipped here too.

    source0, source1, ...: a PDU of that source's symbols for each frame, or for each group of
    subcarriers that had a codeword of its own. Frames may come out of order, so see the key frame.

    failures: a dict for each source that could not be solved. Its reason is no_equation if no
    equation had that source in it, and rank if too few were independent.

    errors: a dict with the reason and the untouched message, for each input that could not be used.

file_format: 1
