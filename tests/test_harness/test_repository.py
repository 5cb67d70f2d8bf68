"""The snapshot of the working tree, and what is said when git fails."""

import os
import subprocess
from pathlib import Path

import pytest
from support import cli, refused
from tracked import commit, git

from harness.tracking.paired.repository import WORKING_TREE, Repository
from lpbase.errors import InputError

# The index, the stash and the branches, which a snapshot must leave as they are.
USERS_STATE = [["ls-files", "--stage", "-v"], ["status", "--porcelain"], ["for-each-ref"]]


def write(name, text="changed\n"):
    Path(name).write_text(text)


def intend_to_add():
    write("new file.py")
    write("mine.py")
    git("add", "-N", "new file.py")


def stage_and_change_again():
    write("mine.py", "staged\n")
    git("add", "mine.py")
    write("mine.py")


def delete():
    Path("mine.py").unlink()


def assume_unchanged():
    git("update-index", "--assume-unchanged", "mine.py")
    write("mine.py")


def skip_worktree():
    git("update-index", "--skip-worktree", "mine.py")
    write("mine.py")


def leave_a_conflict():
    git("checkout", "-b", "other")
    write("mine.py", "theirs\n")
    git("commit", "--all", "-m", "Theirs")
    git("checkout", "trunk")
    write("mine.py", "ours\n")
    git("commit", "--all", "-m", "Ours")
    with pytest.raises(subprocess.CalledProcessError):
        git("merge", "other")


def files_in(folder):
    paths = [path for path in folder.rglob("*") if path.is_file()]
    contents = {path.relative_to(folder): path.read_bytes() for path in paths}
    return {path: content for path, content in contents.items() if path.parts[0] != ".git"}


@pytest.mark.parametrize(
    "change",
    [intend_to_add, stage_and_change_again, delete, assume_unchanged, skip_worktree, leave_a_conflict],
)
def test_a_snapshot_holds_the_files_on_disk_and_changes_nothing_of_the_users(change, monkeypatch):
    commit("First")
    change()
    before = [git(*command) for command in USERS_STATE]
    monkeypatch.chdir("lib")  # any folder of the repository will do
    repository = Repository()

    snapshot = repository.snapshot()

    assert files_in(repository.tree(snapshot)) == files_in(repository.top)
    assert repository.commits_after(repository.head, WORKING_TREE) == [WORKING_TREE]
    assert repository.snapshot() == snapshot
    monkeypatch.chdir("..")
    assert [git(*command) for command in USERS_STATE] == before


def test_untracked_files_and_a_sparse_checkout_are_no_changes():
    commit("First")
    write("notes.txt")
    git("update-index", "--skip-worktree", "s.toml")
    Path("s.toml").unlink()
    repository = Repository()
    assert repository.snapshot() == repository.head
    assert not repository.is_dirty()


def test_only_files_of_the_repository_itself_are_tracked(tmp_path_factory):
    commit("First")
    git("clone", ".", "inner")
    git("add", "inner")
    files = ["mine.py", "inner/mine.py", "absent.py", tmp_path_factory.mktemp("outside") / "mine.py"]
    assert [Repository().tracks(Path(file)) for file in files] == [True, False, False, False]


@pytest.mark.parametrize("command", [["nightly"], ["compare", "--commits", "HEAD", "HEAD"]])
def test_the_reason_why_git_fails_is_passed_on(command, monkeypatch):
    refused(cli(*command), "not a git repository")
    git("init")
    refused(cli(*command), "no commit yet")
    commit("First")
    with monkeypatch.context() as patch:
        patch.setenv("GIT_TEST_ASSUME_DIFFERENT_OWNER", "1")
        patch.setenv("GIT_CONFIG_NOSYSTEM", "1")
        refused(cli(*command), "dubious ownership", "safe.directory")
    monkeypatch.setenv("PATH", os.devnull)
    refused(cli(*command), "git failed: it cannot be started")


def test_a_damaged_repository_is_not_taken_for_a_clean_one():
    commit("First")
    repository = Repository()
    write(".git/index", "damaged" * 20)
    with pytest.raises(InputError, match="index file corrupt"):
        repository.snapshot()

    blob = git("rev-parse", "HEAD:mine.py").strip()
    Path(".git/objects", blob[:2], blob[2:]).unlink()
    with pytest.raises(InputError, match=r"git failed: .*mine\.py"):
        repository.tree(repository.head)
