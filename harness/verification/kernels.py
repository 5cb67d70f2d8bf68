"""The verifier's compiled loops, which let it read a large matrix only once. No solver uses them.

A `rows_` kernel takes a dense matrix whose rows are contiguous, a `columns_` kernel the transpose of one
whose columns are, and a `sparse_` kernel the `starts`, `variables` and `values` of compressed rows.
"""

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.compiled import kernel

# Rows that `columns_products` handles together, so that their sums stay in the first-level cache.
_BLOCK = 1024


@kernel("in2 in1 out1 out1")
def rows_products(R: Array, v: Array, activity: Array, terms: Array) -> None:
    """Set activity = R v and terms = |R| |v|. A row of each half is read at once, which hides latency."""
    half = (len(R) + 1) // 2
    for first in range(half):
        second = min(first + half, len(R) - 1)
        first_sum = second_sum = first_terms = second_terms = 0.0
        for j in range(len(v)):
            first_product = R[first, j] * v[j]
            second_product = R[second, j] * v[j]
            first_sum += first_product
            second_sum += second_product
            first_terms += abs(first_product)
            second_terms += abs(second_product)
        activity[first], terms[first] = first_sum, first_terms
        activity[second], terms[second] = second_sum, second_terms


@kernel("in2 in1 out1 out1")
def columns_products(columns: Array, v: Array, activity: Array, terms: Array) -> None:
    """Add R v to `activity`, and |R| |v| to `terms`."""
    for start in range(0, len(activity), _BLOCK):
        block_activity = activity[start : start + _BLOCK]
        block_terms = terms[start : start + _BLOCK]
        for j in range(len(v)):
            entries = columns[j, start : start + _BLOCK]
            value = v[j]
            for i in range(len(entries)):
                block_activity[i] += entries[i] * value
                block_terms[i] += abs(entries[i] * value)


@kernel("index index32 in1 in1 out1 out1", as_written=True)
def sparse_products(
    starts: Index, variables: Index, values: Array, v: Array, activity: Array, terms: Array
) -> None:
    """Add R v to `activity`, and |R| |v| to `terms`."""
    for i in range(len(activity)):
        for k in range(np.uintp(starts[i]), np.uintp(starts[i + 1])):
            product = values[k] * v[np.uintp(variables[k])]
            activity[i] += product
            terms[i] += abs(product)


@kernel("strided2 index in1 out1 out_index")
def dense_lengths(R: Array, rows: Index, units: Array, length: Array, variable: Index) -> None:
    """Set `length` to the largest |R_ij| units_j of each of these rows, and `variable` to its j."""
    for place in range(len(rows)):
        row = R[rows[place]]
        largest = 0.0
        largest_at = 0
        for j in range(len(units)):
            size = abs(row[j]) * units[j]
            largest_at = j if size > largest else largest_at
            largest = size if size > largest else largest
        length[place] = largest
        variable[place] = largest_at


@kernel("index index32 in1 index in1 out1 out_index")
def sparse_lengths(
    starts: Index, variables: Index, values: Array, rows: Index, units: Array, length: Array, variable: Index
) -> None:
    """Do what `dense_lengths` does. Both results must be 0 to begin with."""
    for place in range(len(rows)):
        for k in range(starts[rows[place]], starts[rows[place] + 1]):
            if abs(values[k]) * units[variables[k]] > length[place]:
                length[place] = abs(values[k]) * units[variables[k]]
                variable[place] = variables[k]


@kernel("in1 in1 strided1 strided1 float float strided1 out_index", as_written=True)
def list_rows_in_doubt(
    activity: Array,
    terms: Array,
    lower: Array,
    upper: Array,
    activity_share: float,
    terms_share: float,
    multipliers: Array,
    rows: Index,
) -> int:
    """List in `rows` those that have a multiplier or are not inside both bounds by a margin, and count them.

    The margin is the sum of the two shares. A row whose activity is not a number is listed.
    """
    count = 0
    for i in range(len(activity)):
        margin = activity_share * abs(activity[i]) + terms_share * terms[i]
        is_inside = activity[i] - margin > lower[i] and activity[i] + margin < upper[i]
        if multipliers[i] != 0 or not is_inside:
            rows[count] = i
            count += 1
    return count
