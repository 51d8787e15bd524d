id: cfqpr_lattice_mapper
label: Lattice Mapper
category: '[Compute-and-Forward]/Your Own Decoder'
flags: [python]

parameters:
-   id: prime
    label: Prime
    dtype: raw
    default: 1+1j
-   id: source
    label: Source
    dtype: int
    default: '0'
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

inputs:
-   domain: message
    id: codewords

outputs:
-   domain: message
    id: symbols
-   domain: message
    id: errors
    optional: true

asserts:
- ${ cfqpr.Field(prime).order <= 251 }
- ${ 0 <= source < 256 }
- ${ seed >= 0 }
- ${ length is None or length >= 1 }

templates:
    imports: from gnuradio import cfqpr
    make: |-
        cfqpr.lattice_mapper(${prime}, ${source}, seed=${seed}, length=${length})

documentation: >-
    Turns the codewords of your own linear code into one source's symbols. Each element of the field
    becomes a Gaussian integer, which is a complex number with whole parts. A dither is added to it:
    a pseudo-random offset that gives any codeword unit power, and that the Lattice Demapper takes
    off again.


    Parameters

    Prime: the number that the code works modulo. The field is the code's alphabet, and 1+1j, 2+1j
    and 3+2j give those of 2, 5 and 13 elements. An ordinary prime, such as 2 or 5, gives real
    symbols for a real channel. The field may have up to 251 elements.

    Source: this transmitter's place in the channel vector, from 0.

    Dither Seed: any number, the same in every mapper and demapper.

    Length: how many elements a PDU must have. None takes any number.


    Ports

    codewords: a PDU of bytes, with one element of the field in each. For the field of 2 that is
    unpacked bits.

    symbols: a PDU of complex symbols of the same length, with the input's keys. Its key frame is
    the input's, or else a count of the PDUs from 0. The relays must know the frame by that number.

    errors: a dict with the reason and the untouched message, for each input that could not be used.

file_format: 1
