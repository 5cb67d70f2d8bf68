"""The work that the command line (`harness.cli`) and the Python functions (`harness.api`) share.

running    checks a request, plans it, picks the run's folder and starts it
exporting  chooses the instances to export and their files, and writes them
reading    makes tables and figures of stored runs
"""
