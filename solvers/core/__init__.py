"""What every method shares: its task, limits, trace, stopping test, phase one and result."""
