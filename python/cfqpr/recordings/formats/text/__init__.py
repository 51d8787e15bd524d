"""Tables in text files and spreadsheets.

`files` runs the steps: `lines` and `cells` split the text, `form` finds the header, `table` parses
the rows, `columns` picks the gains, `gains` pairs them, and `long_tables` sorts them by source.
"""
