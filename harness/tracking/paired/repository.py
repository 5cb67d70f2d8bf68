"""The tracked git repository, and copies of its commits."""

import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from time import time

from harness.execution.environment import git
from lpbase.errors import InputError

WORKING_TREE = ""  # in place of a commit
_MOST_COPIES, _IN_USE = 8, 3600  # and the seconds for which another command may still be running one


class Repository:
    """That which the current folder is in."""

    def __init__(self) -> None:
        top, head = (git(Path(), "rev-parse", what) for what in ("--show-toplevel", "HEAD"))
        if not (top and head):
            raise InputError("commits are tracked and compared inside a git repository; run this in one")
        self.top, self.head = Path(top).resolve(), head
        self._copies = (self.top / self._git("rev-parse", "--git-common-dir") / "lp-harness").resolve()

    def _git(self, *arguments: str) -> str:
        return git(self.top, *arguments) or ""

    def find(self, name: str | None) -> str:
        """The commit's hash, or nothing."""
        return self._git("rev-parse", "--verify", "--end-of-options", f"{name}^{{commit}}") if name else ""

    def is_dirty(self) -> bool:
        return bool(self._git("status", "--porcelain", "--untracked-files=no"))

    def snapshot(self) -> str:
        """HEAD, or a commit on no branch that has the uncommitted changes too."""
        return self._git("stash", "create") or self.head

    def tracks(self, path: Path) -> bool:
        return bool(self._git("--literal-pathspecs", "ls-files", "--", str(path.resolve())))

    def describe(self, commit: str) -> str:
        return self._git("log", "-1", "--format=%h (%s)", commit) if commit else "the uncommitted changes"

    def after(self, old: str, new: str) -> list[str]:
        """The commits that lead from `old` to `new`, oldest first, along first parents."""
        commits = self._git("rev-list", "--first-parent", "--reverse", f"{old}..{new or self.head}").split()
        return [*commits, WORKING_TREE] if new == WORKING_TREE and self.is_dirty() else commits

    def tree(self, commit: str) -> Path:
        """A folder with the commit's files. It is kept for a while, and so are the kernels compiled in it."""
        if commit == WORKING_TREE:
            return self.top
        if not self.find(commit):
            raise InputError("it is no longer in the repository")
        if not (folder := self._copies / commit).exists():
            self._copies.mkdir(exist_ok=True)
            with tempfile.TemporaryDirectory(dir=self._copies, prefix=".") as scratch:
                draft, index = Path(scratch, "tree"), str(Path(scratch, "index"))
                draft.mkdir()
                steps = (["read-tree", commit], ["checkout-index", "--all", f"--prefix={draft}/"])
                if any(git(self.top, *step, GIT_INDEX_FILE=index) is None for step in steps):
                    raise InputError("git could not check it out")
                with suppress(OSError):  # another command was quicker
                    draft.rename(folder)
        folder.touch()
        for old in sorted(self._copies.glob("[!.]*"), key=lambda copy: copy.stat().st_mtime)[:-_MOST_COPIES]:
            if time() - old.stat().st_mtime > _IN_USE:
                shutil.rmtree(old, ignore_errors=True)
        return folder
