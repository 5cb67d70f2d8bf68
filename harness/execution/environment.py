"""What a run's numbers depend on: the code, the packages and the machine.

run.json records these. They are compared before a run is resumed, and before a Dask worker is given work.
"""

import functools
import hashlib
import importlib.metadata as metadata
import json
import os
import platform
import subprocess
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

import psutil
import scipy.linalg  # noqa: F401  (loads the BLAS that threadpoolctl reports)
from threadpoolctl import threadpool_info

from harness.execution.git import GitError, git
from harness.planning.plugins import ENTRY_POINT_GROUP

# The folder that holds our four packages: a checkout, or site-packages.
ROOT = Path(__file__).parents[2]
# The packages whose versions are recorded, if they are installed.
_RECORDED_PACKAGES = (
    "lp-harness",
    "numpy",
    "scipy",
    "numba",
    "highspy",
    "cvxopt",
    "piqp",
    "clarabel",
    "daqp",
    "cvxpy",
    "ortools",
)
# The hexadecimal digits that are kept of a SHA-256 of code.
_DIGEST_LENGTH = 16


def environment(plugins: list[str]) -> dict[str, Any]:
    """Return the `environment` of run.json, for a run with these plug-in files."""
    plugin_digests = {}
    for file in plugins:
        path = Path(file)
        plugin_digests[path.name] = hashlib.sha256(path.read_bytes()).hexdigest()[:_DIGEST_LENGTH]
    return {**_commit(), **software(), "plugins": plugin_digests, **machine()}


def software() -> dict[str, Any]:
    """Return a digest of our code and the packages' versions, which must be equal throughout a run."""
    return {"code": _code_digest(), "packages": _package_versions()}


def machine() -> dict[str, Any]:
    """Return a description of this machine, and of the BLAS that NumPy and SciPy use on it."""
    return {
        "host": host(),
        "cpu": _cpu_model(),
        "cores": psutil.cpu_count(),
        "memory_gib": round(psutil.virtual_memory().total / 2**30),
        "system": f"{platform.system()} {platform.machine()}",
        "blas": _loaded_blas(lambda path: not _is_in_another_package(path)),
    }


def host() -> str:
    """Return the machine's name. LP_HARNESS_HOST replaces it, where it is private or changes every night."""
    return os.environ.get("LP_HARNESS_HOST") or platform.node()


@functools.cache
def own_blas(package: str | None) -> str:
    """Return the BLAS that a peer's package has loaded for itself, or "none".

    `package` is the optional package that the peer requires. A peer that requires none is HiGHS.
    """
    if not package:
        package = "highspy"
    return _loaded_blas(lambda path: f"{os.sep}{package}" in path) or "none"


def differences(old: dict[str, Any], new: dict[str, Any], prefix: str = "") -> list[str]:
    """Return a phrase for each entry that differs, such as "packages: numpy is 2.1.0, not 2.0.0"."""
    phrases = []
    for key in old | new:
        before = old.get(key)
        now = new.get(key)
        if isinstance(before, dict) and isinstance(now, dict):
            phrases += differences(before, now, f"{prefix}{key}: ")
        elif before != now:
            shown_now = "absent" if now is None else now
            shown_before = before if before else "absent"
            phrases.append(f"{prefix}{key} is {shown_now}, not {shown_before}")
    return phrases


def _commit() -> dict[str, Any]:
    """Return the commit of this code, and whether it has uncommitted changes. Both are None if unknown."""
    # An installed copy may lie inside someone else's repository, so ask whether git tracks our own files.
    with suppress(GitError):  # a run needs no git
        if git(ROOT, "ls-files", "harness/__init__.py"):
            changes = git(ROOT, "status", "--porcelain", "--untracked-files=no")
            return {"commit": git(ROOT, "rev-parse", "HEAD"), "dirty": bool(changes)}
    # pip records the commit of a package that it installs from a repository's URL.
    with suppress(metadata.PackageNotFoundError, KeyError):
        origin = json.loads(metadata.distribution("lp-harness").read_text("direct_url.json") or "{}")
        return {"commit": origin["vcs_info"]["commit_id"], "dirty": False}
    return {"commit": None, "dirty": None}


def _code_digest() -> str:
    """Return a digest of all our source files, which does not depend on their line endings."""
    digest = hashlib.sha256()
    for package in ("harness", "lpbase", "problems", "solvers"):
        for path in sorted((ROOT / package).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:_DIGEST_LENGTH]


def _package_versions() -> dict[str, str]:
    """Return the versions of Python, of the recorded packages, and of those that install plug-ins."""
    entry_points = metadata.entry_points(group=ENTRY_POINT_GROUP)
    plugin_packages = [entry_point.dist.name for entry_point in entry_points if entry_point.dist]
    versions = {"python": platform.python_version()}
    for name in (*_RECORDED_PACKAGES, *plugin_packages):
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def _cpu_model() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    if platform.system() == "Darwin":  # where `platform.processor` says only "arm"
        with suppress(OSError, subprocess.SubprocessError):
            return subprocess.check_output(["sysctl", "-n", "machdep.cpu.brand_string"], text=True).strip()
    return platform.processor() or platform.machine()


def _is_in_another_package(path: str) -> bool:
    """Return whether a library came with a Python package other than NumPy and SciPy, as CVXOPT's does."""
    for folder, package in pairwise(Path(path).parts):
        if folder in ("site-packages", "dist-packages"):
            return not package.startswith(("numpy", "scipy"))
    return False


def _loaded_blas(has_wanted_path: Callable[[str], bool]) -> str:
    """Return the names and versions of the BLAS libraries in this process whose paths pass a test."""
    descriptions = set()
    for library in threadpool_info():
        if library["user_api"] == "blas" and has_wanted_path(library["filepath"]):
            architecture = library.get("architecture", "")
            descriptions.add(f"{library['internal_api']} {library['version']} {architecture}".strip())
    return ", ".join(sorted(descriptions))
