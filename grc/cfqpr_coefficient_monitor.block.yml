id: cfqpr_coefficient_monitor
label: Coefficient Monitor
category: '[Compute-and-Forward]'
flags: [python]

parameters:
-   id: history
    label: Frames Shown
    dtype: int
    default: '100'

inputs:
-   domain: message
    id: coefficients

outputs:
-   domain: message
    id: rate
    optional: true
-   domain: message
    id: points
    optional: true
-   domain: message
    id: errors
    optional: true

asserts:
- ${ 16 <= history <= 16384 }

templates:
    imports: from gnuradio import cfqpr
    make: |-
        cfqpr.coefficient_monitor(${history})

documentation: >-
    Lets the stock Qt widgets show what any selector chooses. For a line of text, point a
    Function Probe at this block's function text, and a QT GUI Label at the probe.


    Parameters

    Frames Shown: the length of the rate's plot.


    Ports

    coefficients: from a selector or an OFDM Relay.

    rate: the latest frames' mean rates in bits, for a QT GUI Time Sink of type Float Message.

    points: the latest frame's coefficients, for a QT GUI Constellation Sink of type Complex
    Message.

    errors: a dict with the reason and the untouched message, for each input that could not be
    used.

file_format: 1
