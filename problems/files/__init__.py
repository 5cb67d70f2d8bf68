"""Readers and writers of the files that hold LPs.

A reader returns the LP as the file states it. `reading.read` then hands a general LP to `problems.convert`.
Where programs read a file in different ways, the reader chooses one and adds a notice that says which.

    reading.py        recognises the format, decompresses, and calls the reader: start here
    mps/              MPS files, free or fixed
    lp_format.py      CPLEX LP files: the checks and repairs around HiGHS's reader
    highs_reader.py   the call to HiGHS's reader
    conventions.py    the conventions that the formats share, such as that 1e20 is infinite
    arrays.py         loads the arrays of .npz and .mat files
    dialects.py       decides what those arrays mean, from their names
    writing/          the writers of all four formats
"""
