id: cfqpr_lattice_demapper
label: Lattice Demapper
category: '[Compute-and-Forward]/Your Own Decoder'
flags: [python]

parameters:
-   id: prime
    label: Prime
    dtype: raw
    default: 1+1j
-   id: seed
    label: Dither Seed
    dtype: int
    default: '0'
    hide: part
-   id: length
    label: Length
    dtype: raw
    default: None
    hide: ${ 'part' if length is None else 'none' }
-   id: min_rate
    label: Least Rate (bits)
    dtype: real
    default: '0'
-   id: llr_limit
    label: LLR Limit
    dtype: raw
    default: '2.5'
    hide: part
-   id: max_waiting
    label: Most Frames Waiting
    dtype: int
    default: '4096'
    hide: part

inputs:
-   domain: message
    id: payload
-   domain: message
    id: coefficients

outputs:
-   domain: message
    id: soft
    optional: true
-   domain: message
    id: symbols
    optional: true
-   domain: message
    id: skipped
    optional: true
-   domain: message
    id: errors
    optional: true

asserts:
- ${ cfqpr.Field(prime).order <= 251 }
- ${ seed >= 0 }
- ${ length is None or length >= 1 }
- ${ llr_limit is None or llr_limit > 0 }
- ${ max_waiting >= 1 }

templates:
    imports: from gnuradio import cfqpr
    make: |-
        cfqpr.lattice_demapper(
            ${prime}, seed=${seed}, length=${length}, min_rate=${min_rate}, llr_limit=${llr_limit},
            max_waiting=${max_waiting})

documentation: >-
    Readies what a relay has heard for your own decoder. An equation is the integer combination of
    the sources' codewords that a selector has chosen, and is itself a codeword. For each one, this
    block scales the symbols by the selector's alpha, takes off the Lattice Mappers' dither, and
    reduces them modulo the prime.


    Parameters

    Prime: the number that the code works modulo, as in the mappers. 1+1j, 2+1j and 3+2j give the
    fields, or alphabets, of 2, 5 and 13 elements.

    Dither Seed: the mappers' seed for their pseudo-random offsets.

    Length: how many symbols a mapper sends in a frame. None takes any number.

    Least Rate (bits): an equation is skipped if its computation rate, the highest code rate that it
    can carry, is below this. Set it somewhat above your code's bits per symbol.

    LLR Limit: log-likelihood ratios (LLRs) are clipped to plus or minus this. The stock
    convolutional decoder overflows beyond 2.6. None leaves them as they are.

    Most Frames Waiting: beyond this many frames without a partner, the oldest goes to errors.


    Ports

    payload: a PDU of the received symbols, with the key frame. Each of the frame's channel vectors,
    such as one for each antenna, has an equal share of them, in order.

    coefficients: a selector's PDU for the same frame.

    soft: a PDU of floats for each equation. For the field of 2 it has an LLR for each symbol,
    positive for a 1, as the FEC Async Decoder takes. For any other field it has, for each symbol,
    the probability of each element. Your decoder must pass its keys on, since they say which
    equation it is.

    symbols: a PDU of the reduced symbols for each equation, with the same keys, for a decoder that
    works out its own soft values.

    skipped: a dict with the reason, for each equation that is not worth decoding. Connect it to the
    Equation Solver.

    errors: a dict with the reason and the untouched message, for each input that could not be used.

file_format: 1
