"""Tracks the speed of the code over time, and finds regressions. docs/nightly.md is the user's guide.

A gate compares old and new measurements of the same cells, and decides which cells have regressed. There are
two gates:

    paired/       runs two commits in turns, and is the one that `nightly` relies on
    stored/       compares two stored runs, and is the fallback where a commit cannot be run

Both use:

    changes.py    what a comparison finds, and the rules for failures, iterations and memory
    trimmed.py    the trimmed mean and its scatter
    summary.py    a comparison as tables and sentences

The `nightly` command:

    nightly.py    one night, from measuring to updating the baseline
    baseline.py   the commit and the rows that were last accepted for each cell
    record.py     night.json, which holds what a night measured and found
    nights.py     the stored nights, and lasting steps in their times

The history that asv (airspeed velocity) keeps and draws:

    history/      adds a night to it, and publishes its site
    benchmarks/   the benchmarks that asv discovers
    series.py     the values of a run that those benchmarks report
"""
