"""From an LP as its user wrote it to the standard form that the solvers take."""
