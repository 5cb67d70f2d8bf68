"""The tracked git repository, and copies of its commits.

A commit is run from a copy of its files in .git/lp-harness/<hash>, so the user's checkout is never touched.
"""

import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from time import time

from harness.execution.environment import git
from lpbase.errors import InputError

# This stands in place of a commit's hash for the files as they are now, with any uncommitted changes.
WORKING_TREE = ""
# So many of the most recently used copies are kept, and with them the kernels that were compiled there.
_KEPT_COPIES = 8
# Any other copy stays for so many seconds after its last use, since another command may still be running it.
_IN_USE_SECONDS = 3600


class Repository:
    """The git repository that the current folder is in. Raises InputError if there is none.

    Attributes
    ----------
    top
        The root of its working tree.
    head
        The hash of HEAD.
    """

    def __init__(self) -> None:
        top = git(Path(), "rev-parse", "--show-toplevel")
        head = git(Path(), "rev-parse", "HEAD")
        if not top or not head:
            raise InputError("commits are tracked and compared inside a git repository; run this in one")
        self.top = Path(top).resolve()
        self.head = head
        git_folder = self.top / self._git("rev-parse", "--git-common-dir")
        self._copies = (git_folder / "lp-harness").resolve()

    def find(self, name: str | None) -> str:
        """Return the hash of the commit with this name, or the empty string if there is none."""
        if not name:
            return ""
        return self._git("rev-parse", "--verify", "--end-of-options", f"{name}^{{commit}}")

    def is_dirty(self) -> bool:
        """Return whether any tracked file has uncommitted changes."""
        return bool(self._git("status", "--porcelain", "--untracked-files=no"))

    def snapshot(self) -> str:
        """Return HEAD, or if there are uncommitted changes, a new commit on no branch that includes them."""
        with_changes = self._git("stash", "create")
        if with_changes:
            return with_changes
        return self.head

    def tracks(self, path: Path) -> bool:
        """Return whether git tracks this file."""
        return bool(self._git("--literal-pathspecs", "ls-files", "--", str(path.resolve())))

    def describe(self, commit: str) -> str:
        """Return a commit's short hash and subject."""
        if commit == WORKING_TREE:
            return "the uncommitted changes"
        return self._git("log", "-1", "--format=%h (%s)", commit)

    def commits_after(self, old: str, new: str) -> list[str]:
        """Return the commits after `old` up to and including `new`, oldest first, along first parents.

        If `new` is the working tree, any uncommitted changes count as one more commit, WORKING_TREE.
        """
        last = self.head if new == WORKING_TREE else new
        commits = self._git("rev-list", "--first-parent", "--reverse", f"{old}..{last}").split()
        if new == WORKING_TREE and self.is_dirty():
            commits.append(WORKING_TREE)
        return commits

    def tree(self, commit: str) -> Path:
        """Return a folder that holds a commit's files. Raises InputError if it cannot be checked out."""
        if commit == WORKING_TREE:
            return self.top
        if not self.find(commit):
            raise InputError("it is no longer in the repository")
        folder = self._copies / commit
        if not folder.exists():
            self._check_out(commit, folder)
        folder.touch()  # its modification time records its last use
        self._remove_old_copies()
        return folder

    def _check_out(self, commit: str, folder: Path) -> None:
        """Copy a commit's files to a folder, which appears only when it is complete."""
        self._copies.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=self._copies, prefix=".") as scratch:
            draft = Path(scratch, "tree")
            draft.mkdir()
            index = str(Path(scratch, "index"))  # an index of its own leaves the user's alone
            for command in (["read-tree", commit], ["checkout-index", "--all", f"--prefix={draft}/"]):
                if git(self.top, *command, GIT_INDEX_FILE=index) is None:
                    raise InputError("git could not check it out")
            with suppress(OSError):  # another command was quicker
                draft.rename(folder)

    def _remove_old_copies(self) -> None:
        copies = self._copies.glob("[!.]*")  # a name that starts with a dot is a copy in the making
        oldest_first = sorted(copies, key=lambda copy: copy.stat().st_mtime)
        for copy in oldest_first[:-_KEPT_COPIES]:
            if time() - copy.stat().st_mtime > _IN_USE_SECONDS:
                shutil.rmtree(copy, ignore_errors=True)

    def _git(self, *arguments: str) -> str:
        """Return the output of a git command, or the empty string if it fails."""
        return git(self.top, *arguments) or ""
