"""Readers for the files that hold users' own LPs."""
