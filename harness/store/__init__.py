"""A run on disk. docs/format.md describes the files.

schema.py       the names of the files and columns
header.py       reads and writes run.json
writer.py       appends rows, traces and output to a run
reader.py       opens a run as a pandas table
sheet.py        undoes what a spreadsheet does to a CSV file when it saves it
parameters.py   turns the parameters in the specs of stored rows into columns
"""
