import os
import sys
from pathlib import Path

from harness.cli.main import main

if __name__ == "__main__":
    # `python -m` looks in the working folder first, where a user's own problems.py would stand in for ours.
    if sys.path[0] == os.getcwd() and Path.cwd().resolve() != Path(__file__).resolve().parents[1]:
        sys.path.append(sys.path.pop(0))
    sys.exit(main())
