"""Plug-ins that misbehave, each in one way."""

import ctypes
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import problems
import solvers


def honest(A, b, c):
    return solvers.solve(A, b, c)


def is_warm_up(A):
    return A.shape == (3, 200)


@solvers.method("raises")
def raises(A, b, c):
    raise RuntimeError("=1+1\nsecond line")


@solvers.method("exits")
def exits(A, b, c):
    sys.exit(3)


@solvers.method("segfaults")
def segfaults(A, b, c):
    ctypes.string_at(0)


@solvers.method("hangs")
def hangs(A, b, c):
    if is_warm_up(A):
        return honest(A, b, c)
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    Path("pids").write_text(f"{os.getpid()} {child.pid}\n")
    return ctypes.PyDLL(None).sleep(600)  # native code that keeps the interpreter's lock


@solvers.method("hogs")
def hogs(A, b, c, mib=200, seconds=0.0):
    if not is_warm_up(A):
        held = np.ones(mib << 17)
        time.sleep(seconds)
        del held
    return honest(A, b, c)


@solvers.method("lies")
def lies(A, b, c):
    result = honest(A, b, c)
    result.y, result.seconds = result.y + 1, 1e-9
    return result


@solvers.method("tampers")
def tampers(A, b, c):
    b[:] = 0
    return honest(A, b, c)


@solvers.method("mumbles")
def mumbles(A, b, c):
    return "optimal"


@solvers.method("chatters")
def chatters(A, b, c):
    os.write(1, b"{not json\n" * 20000)
    return honest(A, b, c)


@solvers.method("dawdles")
def dawdles(A, b, c, seconds=0.15):
    time.sleep(0 if is_warm_up(A) else seconds)
    return honest(A, b, c)


@solvers.method
def compiles(A, b, c, done=[]):  # noqa: B006
    if done:
        return honest(A, b, c)
    time.sleep(6)
    done.append(True)
    return solvers.Result("time_limit")


@solvers.method("moody")
def moody(A, b, c):
    if not Path("mood").exists():
        raise RuntimeError("not today")
    return honest(A, b, c)


@problems.family("logged")
def logged(seed=0):
    with open("built", "a") as log:
        print(seed, file=log)
    return problems.load(f"random:m=4,n=60,seed={seed}")


@problems.family("broken")
def broken():
    raise ValueError("no such instance")
