"""The values of flags that several commands share, where argparse cannot make them."""

from lpbase.errors import InputError


def parse_vary(arguments: list[str]) -> dict[str, list[str]]:
    """Return the values of each parameter, from arguments such as "n=1000,10000"."""
    varied = {}
    for argument in arguments:
        key, _, listed = argument.partition("=")
        key = key.strip()
        values = [value.strip() for value in listed.split(",")]
        if not key or not all(values) or key in varied:
            raise InputError(
                f"--vary {argument}: give each parameter once, with its values, as in n=1000,10000"
            )
        varied[key] = values
    return varied
