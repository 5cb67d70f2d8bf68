"""A general LP, as users write it."""

from dataclasses import dataclass, field

from lpbase.arrays import AnyMatrix, Array


@dataclass
class Model:
    """Optimise cost'v + constant subject to row_lower <= R v <= row_upper and lower <= v <= upper."""

    cost: Array
    R: AnyMatrix
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    names: list[str]
    maximise: bool = False
    constant: float = 0.0
    notices: list[str] = field(default_factory=list)
