"""The error at which an answer is accepted. The verifier applies it, and reports state it."""

# The limit L is this multiple of the tolerance, since the solvers' stopping tests use different norms.
ACCEPTANCE_FACTOR = 10
