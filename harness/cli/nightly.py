"""`nightly`."""

from argparse import Namespace
from pathlib import Path

from harness.cli.reading import print_comparison
from harness.planning.expansion import Request
from harness.reports.cells import gather
from harness.reports.sections import verdict
from harness.store.reader import open_run
from harness.tracking.nightly import Nightly


def nightly_command(options: Namespace) -> int:
    nightly = Nightly(Path(options.results))
    if options.accept:
        print(f"{nightly.accept_latest()} is now the baseline")
        return 0
    folder, found = nightly.run(Request(options.suite, {}, options.plugins))
    run = open_run(folder)
    print(f"{verdict(gather([run]))}\nStored in {folder}; asv's site is in {nightly.results / 'html'}\n")
    if run.header["environment"]["dirty"]:
        print("Warning: the code has uncommitted changes, and was filed under the last commit.")
    if found is None:
        print("This first night is the baseline.")
        return 0
    status = print_comparison(found)
    if status:
        print("The baseline stays until `python -m harness nightly --accept`.")
    return status
