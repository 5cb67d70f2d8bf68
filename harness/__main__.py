"""The entry point of `python -m harness`."""

import os
import sys
from pathlib import Path

from harness.cli.main import main


def _search_working_folder_last() -> None:
    """Keep a problems.py or solvers.py of the user's from hiding our package of that name.

    `python -m` puts the working folder first on the path. That is right only if it holds this very code.
    """
    holds_this_code = Path.cwd().resolve() == Path(__file__).resolve().parents[1]
    if sys.path[0] == os.getcwd() and not holds_this_code:
        sys.path.append(sys.path.pop(0))


if __name__ == "__main__":
    _search_working_folder_last()
    sys.exit(main())
