"""`run --extend`: the request of a stored run, with more problems, methods, rules, sizes or seeds.

An extension never drops a cell, and its number of seeds is the new total.

Where the stored run took a list from its flags, the new items join those flags, as if they had been given
from the start. Where it took the list from its suite or from the defaults, they go into `Request.added`, and
`overrides.apply_additions` appends them to the list of every experiment. The new request is stored, so that
the run can be resumed or extended again.
"""

import copy
from typing import Any

from harness.planning.expansion import Request
from harness.planning.overrides import EXTENDABLE_LISTS, union
from lpbase.errors import InputError


def extended(stored: Request, new: Request) -> Request:
    """Return the stored request with what the new one adds.

    Any other flag replaces the stored one. If that changes how the run is measured, the runner refuses it.
    """
    if new.suite and new.suite != stored.suite:
        origin = f"the suite {stored.suite}" if stored.suite else "no suite"
        raise InputError(f"the run was made from {origin}; extend it without --suite")
    flags = copy.deepcopy(stored.flags)
    added = copy.deepcopy(stored.added)
    for key, value in new.flags.items():
        home = flags if key in flags else added
        if key in EXTENDABLE_LISTS:
            home[key] = union(home.get(key, []), value)
        elif key == "seeds":
            home[key] = max(home.get(key, 1), value)
        elif key == "vary":
            _add_values(value, flags, added)
        elif key == "names":
            flags[key] = flags.get(key, {}) | value
        else:
            flags[key] = value
    return Request(stored.suite, flags, union(stored.plugins, new.plugins), added)


def _add_values(vary: dict[str, list[str]], flags: dict[str, Any], added: dict[str, Any]) -> None:
    """Add the values of each varied parameter to `flags` if that varies it, and else to `added`."""
    for parameter, values in vary.items():
        home = flags["vary"] if parameter in flags.get("vary", {}) else added.setdefault("vary", {})
        home[parameter] = union(home.get(parameter, []), values)
