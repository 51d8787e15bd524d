id: cfqpr_coefficient_selector
label: Coefficient Selector
category: '[Compute-and-Forward]'
flags: [python]

parameters:
-   id: num_sources
    label: Sources
    dtype: int
    default: '2'
-   id: snr_db
    label: SNR (dB)
    dtype: real
    default: '20'
-   id: method
    label: Method
    dtype: string
    default: qpr
    options: [qpr, qpr_phase, optimal, branch_and_bound, sahraei_gastpar,
              lll, quantized_search, rounding, strongest]
-   id: k_max
    label: Largest K
    dtype: raw
    default: None
    hide: part
-   id: vectors_per_frame
    label: Vectors per Frame
    dtype: int
    default: '1'
-   id: phases
    label: Phases
    dtype: int
    default: '16'
    hide: part
-   id: budget
    label: Budget
    dtype: raw
    default: None
    hide: part
-   id: num_equations
    label: Equations
    dtype: int
    default: '1'
    hide: ${ 'part' if num_equations == 1 else 'none' }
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
-   id: prime
    label: Prime
    dtype: raw
    default: None
    hide: ${ 'part' if prime is None else 'none' }
-   id: require
    label: Required Sources
    dtype: raw
    default: None
    hide: ${ 'part' if require is None else 'none' }
-   id: real
    label: Real Channel
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if real else 'part' }
-   id: streams
    label: Stream Outputs
    dtype: int
    default: '0'
    options: ['0', '1', '2', '3']
    option_labels: [None, 'a', 'a, alpha', 'a, alpha, rate']
    hide: part

inputs:
-   domain: stream
    label: h
    dtype: complex
    vlen: ${ num_sources * vectors_per_frame }
-   domain: message
    id: config
    optional: true

outputs:
-   domain: stream
    label: a
    dtype: complex
    vlen: ${ num_sources * vectors_per_frame * num_equations }
    hide: ${ streams < 1 }
-   domain: stream
    label: alpha
    dtype: complex
    vlen: ${ vectors_per_frame * num_equations }
    hide: ${ streams < 2 }
-   domain: stream
    label: rate
    dtype: float
    vlen: ${ vectors_per_frame * num_equations }
    hide: ${ streams < 3 }
-   domain: message
    id: coefficients
    optional: true
-   domain: message
    id: errors
    optional: true

asserts:
- ${ 1 <= num_sources <= 256 }
- ${ method in cfqpr.METHODS or ':' in method }
- ${ k_max in (None, 'paper') or (isinstance(k_max, int) and k_max >= 1) }
- ${ k_max != 'paper' or (2 <= num_sources <= 16 if real else num_sources <= 8) }
- ${ 1 <= phases <= 64 }
- ${ budget is None or (isinstance(budget, int) and budget >= 1) }
- ${ 1 <= num_equations <= num_sources }
- ${ num_equations == 1 or method == 'optimal' }
- ${ 1 <= num_antennas <= 256 }
- ${ 1 <= group_size and group_size * num_antennas <= 65536 }
- ${ prime is None or isinstance(prime, (int, complex)) }
- ${ require in (None, (), []) or (method == 'optimal' and num_equations == 1) }
- ${ num_antennas < 1 or vectors_per_frame % num_antennas == 0 }
- ${ vectors_per_frame >= 1 }

templates:
    imports: from gnuradio import cfqpr
    make: |-
        cfqpr.coefficient_selector(
            ${num_sources}, ${snr_db}, ${method}, ${k_max}, ${vectors_per_frame},
            phases=${phases}, budget=${budget}, num_equations=${num_equations},
            num_antennas=${num_antennas}, group_size=${group_size},
            prime=${prime}, require=(${require}), real=${real})
    callbacks:
    - set_snr_db(${snr_db})
    - set_method(${method})
    - set_k_max(${k_max})
    - configure(phases=${phases})
    - configure(budget=${budget})

documentation: >-
    Chooses the Gaussian-integer combination that a compute-and-forward relay should decode,
    for each frame of channel estimates on a stream.


    Parameters

    Sources: how many transmitters the relay hears, from 1 to 256.

    SNR (dB): each source's power over the noise power. Use 0 if the estimates are scaled to
    the noise. A frame's own snr_db overrides it.

    Method: qpr is the paper's. qpr_phase comes close to the best rate at a bounded cost, and
    optimal finds it. The others are for comparison. Type module:function for a Python method of
    your own.

    Largest K: for qpr and qpr_phase. None stops when no larger K can win, 'paper' takes the
    paper's table (up to 8 sources), and a number fixes it.

    Phases: how many rotations qpr_phase tries, from 1 to 64.

    Budget: the steps a search may take per vector before it gives status 3. None is a
    fraction of a second's worth.

    Equations: how many independent vectors to give for each channel vector. More than 1 needs
    optimal.

    Antennas: so many consecutive vectors are one relay's antennas, and get one answer together.

    Group Size: so many consecutive subcarriers share one codeword, and so one answer. A frame's
    last group may be short.

    Prime: the number that your decoder works modulo, such as 1+1j, 2+1j or 3+2j for the fields of
    2, 5 or 13 elements. A real channel takes an ordinary prime. No answer is then zero in that
    field, and several equations are independent in it. None chooses for no particular decoder.

    Required Sources: the sources, counted from 0, that must be in the combination, such as (0, 1).
    It needs optimal, and one equation.

    Real Channel: choose ordinary integers, for gains that are real. A frame with an imaginary part
    is then refused.

    Vectors per Frame: 1 for a flat channel, or one per subcarrier.

    Stream Outputs: which results also leave as streams. Send any that you do not need to a
    Null Sink.


    Ports

    h: one frame per item, the source varying fastest. The tags frame, snr_db, num_antennas and
    group_size are obeyed.

    a, alpha, rate: each frame's coefficients, MMSE scaling and rate in bits.

    config: a dict, or one (key . value) pair, that changes snr_db, method, k_max, phases or
    budget. A bad change is refused whole.

    coefficients: one PDU per frame, in order. Its payload is the coefficients, and its keys
    are frame, num_sources, snr_db, method, rate, alpha, status and the input's own. With a Prime,
    field_coefficients has the coefficients as elements of the field.

    errors: a dict with the reason and the untouched message, for each input that could not be
    used.

file_format: 1
