"""Carries out a plan: `runner` opens the run, and `dispatch` deals its jobs to lanes.

A lane is a supervisor of `isolation`, on this machine or behind `cluster`.
"""
