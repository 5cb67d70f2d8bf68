"""Chooses the rows that the interior search and crossover work on, reading as little of A as it can.

- `first_rows` picks the rows to start with.
- `pricer` finds violated rows among the others, either by a sweep or on the `watch_list`.
- `schedule` decides when the interior search prices, and in which of these two ways.
"""
