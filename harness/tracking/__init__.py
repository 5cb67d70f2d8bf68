"""Nightly measurement, its baseline, and the asv history."""
