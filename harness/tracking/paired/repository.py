"""The tracked git repository, and copies of its commits.

A commit is run from a copy of its files in .git/lp-harness/<hash>, so the user's checkout is never touched.
"""

import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from time import time

from harness.execution.git import GitError, git
from harness.tracking.paired.snapshot import snapshot
from lpbase.errors import InputError

# This stands in place of a commit's hash for the files as they are now, with any uncommitted changes.
WORKING_TREE = ""
# So many of the most recently used copies are kept, and with them the kernels that were compiled there.
_KEPT_COPIES = 8
# Any other copy stays for so many seconds after its last use, since another command may still be running it.
_IN_USE_SECONDS = 3600


class Repository:
    """The git repository that the current folder is in.

    If there is none, or if any git command fails, InputError is raised with git's own reason.

    Attributes
    ----------
    top
        The root of its working tree.
    head
        The hash of HEAD.
    """

    def __init__(self) -> None:
        try:
            self.top = Path(git(Path(), "rev-parse", "--show-toplevel")).resolve()
        except GitError as error:
            raise InputError(f"this needs the current folder's git repository, but {error}") from None
        self.head = self.find("HEAD")
        if not self.head:
            raise InputError(f"the git repository at {self.top} has no commit yet")
        git_folder = self.top / self._git("rev-parse", "--git-common-dir")
        self._copies = (git_folder / "lp-harness").resolve()

    def find(self, name: str | None) -> str:
        """Return the hash of the commit with this name, or the empty string if there is none."""
        if not name:
            return ""
        try:
            return self._git("rev-parse", "--verify", "--quiet", "--end-of-options", f"{name}^{{commit}}")
        except GitError as error:
            if error.reason:  # with --quiet, git says nothing of a name that it merely does not know
                raise
            return ""

    def branch(self) -> str:
        """Return the name of the current branch, or "HEAD" if none is checked out."""
        return self._git("rev-parse", "--abbrev-ref", "HEAD")

    def is_dirty(self) -> bool:
        """Return whether any tracked file has uncommitted changes."""
        return self.snapshot() != self.head

    def snapshot(self) -> str:
        """Return HEAD, or if there are uncommitted changes, a commit on no branch that includes them."""
        return snapshot(self.top, self.head)

    def is_ancestor(self, commit: str, of: str) -> bool:
        """Return whether a commit is `of` or comes before it. One that no longer exists is no ancestor."""
        if not self.find(commit):
            return False
        return not self._git("rev-list", "--max-count=1", f"{of}..{commit}", "--")

    def have_same_files(self, first: str, second: str) -> bool:
        """Return whether two commits hold the same files, with the same contents."""
        trees = self._git("rev-parse", f"{first}^{{tree}}", f"{second}^{{tree}}").split()
        return trees[0] == trees[1]

    def tracks(self, path: Path) -> bool:
        """Return whether git tracks this file."""
        path = path.resolve()
        if not path.is_relative_to(self.top):
            return False
        return bool(self._git("--literal-pathspecs", "ls-files", "--", str(path)))

    def describe(self, commit: str) -> str:
        """Return a commit's short hash and subject."""
        if commit == WORKING_TREE:
            return "the uncommitted changes"
        return self._git("log", "-1", "--no-show-signature", "--format=%h (%s)", commit, "--")

    def commits_after(self, old: str, new: str) -> list[str]:
        """Return the commits after `old` up to and including `new`, oldest first, along first parents.

        If `new` is the working tree, any uncommitted changes count as one more commit, WORKING_TREE.
        """
        last = self.head if new == WORKING_TREE else new
        commits = self._git("rev-list", "--first-parent", "--reverse", f"{old}..{last}", "--").split()
        if new == WORKING_TREE and self.is_dirty():
            commits.append(WORKING_TREE)
        return commits

    def tree(self, commit: str) -> Path:
        """Return a folder that holds a commit's files. Raises InputError if it cannot be checked out."""
        if commit == WORKING_TREE:
            return self.top
        if not self.find(commit):
            raise InputError("it is no longer in the repository, or the clone is too shallow to have it")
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
            index = Path(scratch, "index")  # an index of its own leaves the user's alone
            git(self.top, "read-tree", commit, index=index)
            git(self.top, "checkout-index", "--all", f"--prefix={draft}/", index=index)
            with suppress(OSError):  # another command was quicker
                draft.rename(folder)

    def _remove_old_copies(self) -> None:
        copies = self._copies.glob("[!.]*")  # a name that starts with a dot is a copy in the making
        oldest_first = sorted(copies, key=lambda copy: copy.stat().st_mtime)
        for copy in oldest_first[:-_KEPT_COPIES]:
            if time() - copy.stat().st_mtime > _IN_USE_SECONDS:
                shutil.rmtree(copy, ignore_errors=True)

    def _git(self, *arguments: str) -> str:
        return git(self.top, *arguments)
