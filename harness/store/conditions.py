"""The conditions that a study may vary like parameters: the tolerance and the number of threads.

They are settings of the harness, and no method has an option of either name. A run that varies one stores
its value in each method's spec, as in `rmpc:theta=0.5,tol=0.0001`. So the solves at two values have different
keys, and tables and figures can take a condition for a parameter like any other.
"""

from lpbase import specs

CONDITIONS = ("tol", "threads")


def conditions_in(method: str) -> dict[str, str]:
    """Return the conditions that a stored method's spec gives."""
    _, parameters = specs.split(method)
    return {key: value for key, value in parameters.items() if key in CONDITIONS}


def without_conditions(method: str) -> str:
    """Return a stored method's spec as the solvers know it."""
    if not conditions_in(method):
        return method
    name, parameters = specs.split(method)
    return specs.joined(name, {key: value for key, value in parameters.items() if key not in CONDITIONS})


def with_conditions(method: str, conditions: dict[str, str]) -> str:
    """Return the spec under which a method is stored if it runs under these conditions."""
    if not conditions:
        return method
    name, parameters = specs.split(method)
    return specs.joined(name, parameters | conditions)
