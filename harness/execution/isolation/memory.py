"""The peak memory of one solve, above what its process held just before."""

import ctypes
import gc
import sys
import threading
from pathlib import Path
from typing import Self

import psutil

_trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def release() -> int:
    """Hand freed memory back, or a solve that reuses it would seem to need none. Returns what stays."""
    gc.collect()
    if _trim:
        _trim(0)
    return int(psutil.Process().memory_info().rss)


def _reset_high_water_mark() -> bool:
    try:
        Path("/proc/self/clear_refs").write_text("5")
    except OSError:
        return False
    return True


def _high_water_mark() -> int:
    return 1024 * int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])


class Peak:
    """Exact on Linux, and sampled every 2 ms elsewhere."""

    def __enter__(self) -> Self:
        self.before = self.highest = release()
        self._done = threading.Event()
        self._sampler = None if _reset_high_water_mark() else threading.Thread(target=self._sample)
        if self._sampler:
            self._sampler.start()
        return self

    def _sample(self) -> None:
        process = psutil.Process()
        while not self._done.wait(0.002):
            self.highest = max(self.highest, process.memory_info().rss)

    def __exit__(self, *_: object) -> None:
        self._done.set()
        if self._sampler:
            self._sampler.join()
        else:
            self.highest = max(self.highest, _high_water_mark())
