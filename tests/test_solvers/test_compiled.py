"""Kernels are compiled when they are needed, off the clock, and whatever befalls their cache."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from lpbase import compiled
from solvers.core import monitor


@pytest.fixture
def kernels(monkeypatch):
    """Declare two new kernels, of which one calls the other, and forget all notices so far."""
    monkeypatch.setattr(compiled, "_unprepared", [])
    monkeypatch.setattr(compiled, "_notices", compiled._Notices())
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(Path.cwd()))

    def declare():
        source = Path("pair.py").resolve()
        source.write_text(
            "from lpbase.compiled import in_both_precisions, kernel\n"
            "@kernel(*in_both_precisions('any1'))\ndef first(x):\n    return x[0]\n"
            "@kernel(*in_both_precisions('any1'))\ndef twice(x):\n    return 2 * first(x)\n"
        )
        names = {"__name__": __name__}
        exec(compile(source.read_text(), str(source), "exec"), names)
        return names["first"], names["twice"]

    return declare


def test_only_the_versions_that_are_called_are_compiled(kernels):
    first, twice = kernels()

    def counts():
        return len(first.dispatcher.signatures), len(twice.dispatcher.signatures)

    assert counts() == (0, 0)
    assert (twice(np.ones(1)), counts()) == (2, (1, 1))
    assert (twice(np.ones(1, np.float32)), counts()) == (2, (2, 2))
    with pytest.raises(TypeError):
        twice(np.ones(1, int))
    assert counts() == (2, 2)


def test_the_clock_of_a_solve_stands_still_during_compilation(kernels, monkeypatch):
    first, _ = kernels()
    now = [0.0]
    for module in (compiled, monitor):
        monkeypatch.setattr(module, "perf_counter", lambda: now[0])
    monkeypatch.setattr(compiled._notices, "on_start", lambda _: now.__setitem__(0, now[0] + 100))
    watch = monitor.Monitor(max_iterations=10, time_limit=5)
    first(np.ones(1))
    now[0] += 3
    assert now[0] > 100
    assert watch.seconds() == pytest.approx(3)


@pytest.mark.parametrize("step", ["load", "save"])
def test_a_cache_that_fails_is_reported_once_and_stops_nothing(step, kernels, monkeypatch, capsys):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(numba.core.caching.IndexDataCacheFile, step, fail)
    _, twice = kernels()
    assert twice(np.ones(1)) == 2
    assert capsys.readouterr().err.count("cannot keep the compiled kernels (No space left on device)") == 1


def test_without_a_writable_folder_the_user_learns_that_every_process_compiles(kernels, monkeypatch, capsys):
    def refuse(_):
        raise PermissionError

    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", refuse)
    first, _ = kernels()
    assert first(np.ones(1)) == 1
    assert "every process compiles them anew" in capsys.readouterr().err


def test_an_interrupt_while_a_kernel_returns_arrays_stays_an_interrupt():
    # Python's own handler of Ctrl-C is set off by a timer, so that it falls anywhere in the calls.
    script = """
import signal
import numpy as np
from solvers.linalg.kernels.sparse import gather
arrays = np.arange(200_001), np.zeros(200_000, np.int32), np.ones(200_000), np.arange(200_000)
gather(*arrays)
signal.signal(signal.SIGALRM, signal.default_int_handler)
for _ in range(20):
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.002)
        while True:
            gather(*arrays)
    except KeyboardInterrupt:
        pass
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_kernel_is_compiled_anew_after_a_change_elsewhere_or_a_damaged_cache():
    Path("kern.py").write_text(
        "import os\nfrom lpbase.compiled import kernel, prepare\nK = int(os.environ['K'])\n"
        "@kernel('float')\ndef f(x):\n    return K * x\n"
        "prepare()\nprint(f(1.0), len(f.dispatcher.stats.cache_hits))\n"
    )

    def run(factor):
        done = subprocess.run(
            [sys.executable, "kern.py"], env=os.environ | {"K": factor}, capture_output=True
        )
        said = done.stdout.decode().strip()
        assert done.stderr.count(b"is compiling") == said.endswith(" 0"), done.stderr
        return said

    assert [run("1"), run("1"), run("2")] == ["1.0 0", "1.0 1", "2.0 0"]
    for cached in Path("__pycache__").glob("*.nb?"):
        cached.write_bytes(b"")
    assert run("2") == "2.0 0"


def test_compile_options_are_part_of_a_kernels_cache_key():
    assert compiled._fingerprint(compiled.prepare, {"fastmath": False}) != compiled._fingerprint(
        compiled.prepare, {"fastmath": True}
    )
