"""The kinds of problem. A family builds one kind, and a method says which kinds it solves."""

from enum import StrEnum


class Kind(StrEnum):
    """A kind of problem. Its value is what a message calls problems of that kind."""

    LINEAR = "LPs"
    QUADRATIC = "quadratic programs"
    GEOMETRIC = "geometric programs"
