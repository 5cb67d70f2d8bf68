"""What a run's numbers depend on: the code, the packages and the machine."""

import functools
import hashlib
import importlib.metadata as metadata
import json
import os
import platform
import subprocess
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
import scipy.linalg  # noqa: F401  (loads the BLAS that threadpoolctl reports)
from threadpoolctl import threadpool_info

from harness.planning.plugins import ENTRY_POINT_GROUP

ROOT = Path(__file__).parents[2]
_PACKAGES = ("lp-harness", "numpy", "scipy", "numba", "highspy", "cvxopt", "piqp", "clarabel", "daqp")


def git(folder: Path, *arguments: str, **variables: str) -> str | None:
    """The output of a git command, or None if it fails."""
    try:
        done = subprocess.run(
            ["git", *arguments],
            cwd=folder,
            env=os.environ | variables,
            capture_output=True,
            text=True,
            errors="replace",
        )
    except OSError:
        return None
    return None if done.returncode else done.stdout.strip()


def _commit() -> dict[str, Any]:
    # An installed copy may lie inside someone else's repository.
    if git(ROOT, "ls-files", "harness/__init__.py"):
        changes = git(ROOT, "status", "--porcelain", "--untracked-files=no")
        return {"commit": git(ROOT, "rev-parse", "HEAD"), "dirty": bool(changes)}
    with suppress(metadata.PackageNotFoundError, KeyError):
        origin = json.loads(metadata.distribution("lp-harness").read_text("direct_url.json") or "{}")
        return {"commit": origin["vcs_info"]["commit_id"], "dirty": False}
    return {"commit": None, "dirty": None}


def software() -> dict[str, Any]:
    """What must be equal wherever a part of one run is solved."""
    digest = hashlib.sha256()
    for package in ("harness", "lpbase", "problems", "solvers"):
        for path in sorted((ROOT / package).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    versions = {"python": platform.python_version()}
    for name in (
        *_PACKAGES,
        *(p.dist.name for p in metadata.entry_points(group=ENTRY_POINT_GROUP) if p.dist),
    ):
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return {"code": digest.hexdigest()[:16], "packages": versions}


def _cpu() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    if platform.system() == "Darwin":  # where `processor` says only "arm"
        with suppress(OSError, subprocess.SubprocessError):
            return subprocess.check_output(["sysctl", "-n", "machdep.cpu.brand_string"], text=True).strip()
    return platform.processor() or platform.machine()


def host() -> str:
    """The machine's name, which LP_HARNESS_HOST replaces where it is private or changes every night."""
    return os.environ.get("LP_HARNESS_HOST") or platform.node()


def _blas(bundled_with: Callable[[str], bool]) -> str:
    """The loaded libraries whose path passes the test."""
    found = (b for b in threadpool_info() if b["user_api"] == "blas" and bundled_with(b["filepath"]))
    return ", ".join(
        sorted({f"{b['internal_api']} {b['version']} {b.get('architecture', '')}".strip() for b in found})
    )


@functools.cache
def own_blas(package: str | None) -> str:
    """That which a peer's package has loaded for itself."""
    return _blas(lambda path: f"{os.sep}{package or 'highspy'}" in path) or "none"


def machine() -> dict[str, Any]:
    return {
        "host": host(),
        "cpu": _cpu(),
        "cores": psutil.cpu_count(),
        "memory_gib": round(psutil.virtual_memory().total / 2**30),
        "system": f"{platform.system()} {platform.machine()}",
        "blas": _blas(lambda path: f"{os.sep}cvxopt" not in path),
    }


def environment(plugins: list[str]) -> dict[str, Any]:
    sums = {Path(p).name: hashlib.sha256(Path(p).read_bytes()).hexdigest()[:16] for p in plugins}
    return {**_commit(), **software(), "plugins": sums, **machine()}


def differences(old: dict[str, Any], new: dict[str, Any], prefix: str = "") -> list[str]:
    """Each entry that differs, in words."""
    found = []
    for key in old | new:
        before, now = old.get(key), new.get(key)
        if isinstance(before, dict) and isinstance(now, dict):
            found += differences(before, now, f"{prefix}{key}: ")
        elif before != now:
            found.append(f"{prefix}{key} is {'absent' if now is None else now}, not {before or 'absent'}")
    return found
