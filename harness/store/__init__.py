"""A run on disk. docs/format.md describes the files.

schema.py       the names of the files and columns
header.py       reads and writes run.json
writer.py       appends rows, traces and output to a run
reader.py       opens a run as a pandas table
sheet.py        undoes what a spreadsheet does to a CSV file when it saves it
conditions.py   how a varied tolerance or number of threads is stored in a method's spec
counters.py     how a method's own numbers are stored
parameters.py   turns the parameters in the specs of stored rows into columns
"""
