"""One solve at a time, safe from the solver: `supervisor` asks, through `process`, and `worker` answers."""
