"""The peak memory of one solve, above what its process held just before. `children` adds that of others.

Like `serving`, this file imports nothing of ours, since the comparison of two commits runs it beside the
code of either.
"""

import ctypes
import gc
import sys
import threading
from pathlib import Path
from typing import Self

import psutil

# The seconds between two samples of the resident memory, where the system keeps no peak that can be reset.
_SAMPLE_SECONDS = 0.002

# glibc's function that hands freed memory back to the system, or None where there is none.
_malloc_trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def release() -> int:
    """Hand freed memory back to the system, and return the resident bytes that remain.

    Otherwise a solve that reused the freed memory would seem to need none.
    """
    gc.collect()
    if _malloc_trim:
        _malloc_trim(0)
    return int(psutil.Process().memory_info().rss)


class Peak:
    """Measures the highest resident memory during its `with` block: exactly on Linux, by sampling elsewhere.

    Attributes
    ----------
    before : int
        The resident bytes at the start of the block.
    highest : int
        The most that they came to.
    """

    def __enter__(self) -> Self:
        self.before = release()
        self.highest = self.before
        self._done = threading.Event()
        self._sampler: threading.Thread | None = None
        if not _reset_high_water_mark():
            self._sampler = threading.Thread(target=self._sample)
            self._sampler.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        if self._sampler:
            self._sampler.join()
        else:
            self.highest = max(self.highest, _high_water_mark())

    def _sample(self) -> None:
        process = psutil.Process()
        while not self._done.wait(_SAMPLE_SECONDS):
            self.highest = max(self.highest, process.memory_info().rss)


def _reset_high_water_mark() -> bool:
    """Have Linux forget this process's peak of resident memory, and return whether that worked."""
    try:
        Path("/proc/self/clear_refs").write_text("5")  # the code that resets the peak
    except OSError:
        return False
    return True


def _high_water_mark() -> int:
    """Return the peak of resident bytes since the reset, from a line such as "VmHWM:  1234 kB"."""
    _, _, after_label = Path("/proc/self/status").read_text().partition("VmHWM:")
    kibibytes = int(after_label.split()[0])
    return 1024 * kibibytes
