id: cfqpr_pdu_coefficient_selector
label: PDU Coefficient Selector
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
-   id: max_backlog
    label: Largest Backlog
    dtype: raw
    default: None
    hide: part

inputs:
-   domain: message
    id: channel
-   domain: message
    id: config
    optional: true

outputs:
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
- ${ max_backlog is None or max_backlog >= 1 }

templates:
    imports: from gnuradio import cfqpr
    make: |-
        cfqpr.pdu_coefficient_selector(
            ${num_sources}, ${snr_db}, ${method}, ${k_max}, phases=${phases}, budget=${budget},
            num_equations=${num_equations}, max_backlog=${max_backlog},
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
    for each PDU of channel estimates.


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

    Largest Backlog: while more messages than this wait here or downstream, frames go to
    errors unprocessed. None processes them all.


    Ports

    channel: a PDU of one or more channel vectors, the source varying fastest. The keys frame,
    snr_db, num_antennas and group_size are obeyed.

    config: a dict, or one (key . value) pair, that changes snr_db, method, k_max, phases or
    budget. A bad change is refused whole.

    coefficients: one PDU per frame, in order. Its payload is the coefficients, and its keys
    are frame, num_sources, snr_db, method, rate, alpha, status and the input's own. With a Prime,
    field_coefficients has the coefficients as elements of the field.

    errors: a dict with the reason and the untouched message, for each input that could not be
    used.

file_format: 1
