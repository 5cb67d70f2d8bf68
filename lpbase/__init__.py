"""What `problems`, `solvers` and `harness` must agree on: specs, input checks and limits. Not public."""
