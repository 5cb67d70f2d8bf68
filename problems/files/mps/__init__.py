"""Read MPS files, free or fixed. HiGHS misreads many faults without a word, so we read them ourselves.

An MPS file is a sequence of sections. Each has a header line, followed by *records* of one line each:

    NAME      demo
    OBJSENSE
        MAX
    ROWS                            a type and a name: N (no bound), L (<=), G (>=) or E (=)
     N  profit
     L  hours
    COLUMNS                         a column, then pairs of a row and a value
        x    profit 3   hours 1
    RHS                             a set's name, then pairs of a row and a value
        rhs  hours 4
    RANGES                          likewise; a range gives its row a second bound
        rng  hours 2
    BOUNDS                          a type, a set's name, a column and a value
     UP bnd  x 3
    ENDATA

In free format, blanks part the fields. In fixed format each field has its own columns, so a name may hold
spaces. The *sets* let one file hold several right-hand sides, ranges or bounds.

    assembly.py   builds the model from the records: start here
    parser.py     reads the lines, and checks each record
    records.py    holds what the parser has read
    entries.py    holds the matrix's entries, and reads many lines of them at once
    fields.py     reads numbers, and the fields of fixed format
"""

from problems.files.mps.assembly import read

__all__ = ["read"]
