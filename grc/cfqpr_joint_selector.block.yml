id: cfqpr_joint_selector
label: Joint Selector
category: '[Compute-and-Forward]'
flags: [python]

parameters:
-   id: num_sources
    label: Sources
    dtype: int
    default: '2'
-   id: num_relays
    label: Relays
    dtype: int
    default: '2'
-   id: snr_db
    label: SNR (dB)
    dtype: real
    default: '20'
-   id: prime
    label: Prime
    dtype: raw
    default: 2+1j
-   id: real
    label: Real Channel
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if real else 'part' }
-   id: num_antennas
    label: Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if num_antennas == 1 else 'none' }
-   id: group_size
    label: Group Size
    dtype: int
    default: '1'
    hide: ${ 'part' if group_size == 1 else 'none' }
-   id: timeout
    label: Timeout (s)
    dtype: raw
    default: '1.0'
    hide: part
-   id: max_waiting
    label: Most Frames Waiting
    dtype: int
    default: '4096'
    hide: part

inputs:
-   domain: message
    id: channel
    multiplicity: ${ num_relays }

outputs:
-   domain: message
    id: coefficients
    multiplicity: ${ num_relays }
    optional: true
-   domain: message
    id: errors
    optional: true

asserts:
- ${ 1 <= num_sources <= 64 }
- ${ max(num_sources, 2) <= num_relays <= 256 }
- ${ isinstance(prime, (int, complex)) }
- ${ 1 <= num_antennas <= 256 }
- ${ 1 <= group_size and group_size * num_antennas <= 65536 }
- ${ timeout is None or timeout >= 0 }
- ${ max_waiting >= 1 }

templates:
    imports: from gnuradio import cfqpr
    make: |-
        cfqpr.joint_selector(
            ${num_sources}, ${num_relays}, ${snr_db}, ${prime}, real=${real}, num_antennas=${num_antennas},
            group_size=${group_size}, timeout=${timeout}, max_waiting=${max_waiting})
    callbacks:
    - set_snr_db(${snr_db})

documentation: >-
    Chooses for several relays together. As many relays as there are sources each get one equation,
    which is an integer combination to decode. The equations are independent in the decoder's field,
    so that a destination can solve them, and the lowest of their rates is as high as it can be. The
    other relays get zeros.


    Parameters

    Sources: how many transmitters the relays hear, up to 64.

    Relays: how many there are, at least as many as the sources.

    SNR (dB): each source's power over the noise power. Use 0 if the estimates are scaled to the
    noise. A frame's own snr_db overrides it.

    Prime: the number that the decoder works modulo. 1+1j, 2+1j and 3+2j give the fields, or
    alphabets, of 2, 5 and 13 elements. A real channel takes an ordinary prime.

    Real Channel: choose ordinary integers, for gains that are real. A frame with an imaginary part
    is then refused.

    Antennas: so many consecutive vectors of a frame are the relay's antennas.

    Group Size: so many consecutive subcarriers share one codeword. Each such group has its own
    joint choice.

    Timeout (s): how long a frame waits for a relay, before it goes ahead with the others. A relay
    that has sent nothing for that long is not waited for until it is heard again. None suits a
    recording.

    Most Frames Waiting: beyond this many incomplete frames, the oldest goes ahead.


    Ports

    channel0, channel1, ...: each relay's PDU of channel vectors, the source varying fastest. They
    are paired by the key frame, or else by their order. The keys snr_db, num_antennas and
    group_size are obeyed.

    coefficients0, coefficients1, ...: each relay's PDU, as from a Coefficient Selector.

    errors: a dict with the reason, for each input that could not be used and each frame that lacked
    a relay.

file_format: 1
