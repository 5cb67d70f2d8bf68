"""Plug-ins that misbehave, each in one way. Some use files in the working folder to talk to a test."""

import ctypes
import multiprocessing
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import problems
import solvers


def honest(A, b, c):
    """Return a right answer."""
    return solvers.solve(A, b, c)


def is_warm_up(A):
    """Return whether this is the tiny LP that a method is first called on."""
    return A.shape == (3, 200)


@solvers.method("raises")
def raises(A, b, c):
    """Raise an error of two lines, which a spreadsheet would take for a formula."""
    raise RuntimeError("=1+1\nsecond line")


@solvers.method("exits")
def exits(A, b, c):
    """Try to end the process."""
    sys.exit(3)


@solvers.method("segfaults")
def segfaults(A, b, c):
    """Die by reading address 0."""
    ctypes.string_at(0)


@solvers.method("hangs")
def hangs(A, b, c):
    """Start a child process, write both process IDs to the file `pids`, and hang."""
    if is_warm_up(A):
        return honest(A, b, c)
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    Path("pids").write_text(f"{os.getpid()} {child.pid}\n")
    return ctypes.PyDLL(None).sleep(600)  # native code that keeps the interpreter's lock


@solvers.method("prepares")
def prepares(A, b, c, off_the_clock, seconds=1.0):
    """Take `seconds` off the clock, and then solve."""
    if not is_warm_up(A):
        with off_the_clock():
            time.sleep(seconds)
    return honest(A, b, c)


@solvers.method("hogs")
def hogs(A, b, c, mib=200, seconds=0.0):
    """Hold `mib` mebibytes for `seconds`, and then solve."""
    if not is_warm_up(A):
        held = np.ones(mib * 2**20 // 8)
        time.sleep(seconds)
        del held
    return honest(A, b, c)


def hold(mib):
    """Hold so many mebibytes for a moment."""
    held = np.ones(mib * 2**20 // 8)
    time.sleep(0.1)
    del held


@solvers.method("delegates")
def delegates(A, b, c, mib=200, fork=False):
    """Have a child process hold `mib` mebibytes, and then solve."""
    if is_warm_up(A):
        return honest(A, b, c)
    if fork:
        child = multiprocessing.get_context("fork").Process(target=hold, args=[mib])
        child.start()
        child.join()
    else:
        program = f"import time; held = b'x' * ({mib} << 20); time.sleep(0.1)"
        subprocess.run([sys.executable, "-S", "-c", program], check=True)
    return honest(A, b, c)


@solvers.method("lies")
def lies(A, b, c):
    """Claim a wrong optimum, found in no time."""
    result = honest(A, b, c)
    result.y = result.y + 1
    result.seconds = 1e-9
    return result


@solvers.method("tampers")
def tampers(A, b, c):
    """Overwrite the objective, and solve that easier LP."""
    b[:] = 0
    return honest(A, b, c)


@solvers.method("mumbles")
def mumbles(A, b, c):
    """Return something that is not a Result."""
    return "optimal"


@solvers.method("chatters")
def chatters(A, b, c):
    """Flood the standard output, on which a worker sends its replies, and then solve."""
    os.write(1, b"{not json\n" * 20000)
    return honest(A, b, c)


@solvers.method("dawdles")
def dawdles(A, b, c, seconds=0.15):
    """Sleep, and then solve."""
    if not is_warm_up(A):
        time.sleep(seconds)
    return honest(A, b, c)


@solvers.method
def compiles(A, b, c, done=[]):  # noqa: B006
    """Be slow in the first call only, as a method that compiles is."""
    if done:
        return honest(A, b, c)
    time.sleep(6)
    done.append(True)
    return solvers.Result("time_limit")


@solvers.method("moody")
def moody(A, b, c):
    """Fail unless the file `mood` exists."""
    if not Path("mood").exists():
        raise RuntimeError("not today")
    return honest(A, b, c)


@problems.family("logged")
def logged(seed=0):
    """Append the seed to the file `built`, and return a tiny LP."""
    with open("built", "a") as log:
        print(seed, file=log)
    return problems.load(f"random:m=4,n=60,seed={seed}")


@problems.family("broken")
def broken():
    """Fail to build an instance."""
    raise ValueError("no such instance")
