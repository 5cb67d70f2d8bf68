"""From a suite and flags to the list of solves."""
