"""Records the working tree as a commit, without touching the user's index, branches or stash.

The snapshot has each tracked file as it is on disk, since that is the code that a night runs. A file counts
as tracked once `git add` or `git add -N` has named it. `git stash create` would not do: it fails after
`git add -N`, and it misses changes to a file that is marked assume-unchanged or skip-worktree.
"""

import os
import shutil
import tempfile
from pathlib import Path

from harness.execution.git import git

# A snapshot has this author, since git may have none configured on a machine that only runs nights.
_AUTHOR = "lp-harness <lp-harness@localhost>"


def snapshot(top: Path, head: str) -> str:
    """Return `head` if the working tree at `top` equals it, and otherwise a child of it on no branch.

    The same files on the same `head` always give the same hash, so the kernels that were compiled in the
    copy of one night's snapshot serve the next night too.
    """
    tree = _tree_of_working_files(top)
    if tree == git(top, "rev-parse", f"{head}^{{tree}}"):
        return head
    seconds = git(top, "rev-list", "--max-count=1", "--timestamp", head, "--").split()[0]
    signature = f"{_AUTHOR} {seconds} +0000"
    commit = f"tree {tree}\nparent {head}\nauthor {signature}\ncommitter {signature}\n\nUncommitted changes\n"
    return git(top, "hash-object", "-t", "commit", "-w", "--stdin", stdin=commit)


def _tree_of_working_files(top: Path) -> str:
    """Store the tracked files, as they are on disk, as a tree object, and return its hash."""
    users_index = top / git(top, "rev-parse", "--git-path", "index")
    with tempfile.TemporaryDirectory() as scratch:
        index = Path(scratch, "index")
        if users_index.exists():
            shutil.copy2(users_index, index)  # git compares the time of the index with those of the files
        hidden = "\0".join(_files_with_hidden_changes(top))
        if hidden:
            for flag in ("--no-assume-unchanged", "--no-skip-worktree"):
                git(top, "update-index", flag, "-z", "--stdin", stdin=hidden, index=index)
        git(top, "add", "--update", index=index)
        return git(top, "write-tree", index=index)


def _files_with_hidden_changes(top: Path) -> list[str]:
    """Return the files whose changes git has been told to overlook, except those of a sparse checkout."""
    files = []
    for entry in git(top, "ls-files", "-v", "-z").split("\0"):
        tag, _, name = entry.partition(" ")
        is_overlooked = tag.islower() or tag == "S"  # lower case is assume-unchanged, and S is skip-worktree
        if is_overlooked and os.path.lexists(top / name):
            files.append(name)
    return files
