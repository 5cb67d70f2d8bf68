"""Carrying a plan out: isolated solves, on this machine or on a cluster."""
