import os
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from cbessfm import InputError
from cbessfm.support.extras import require_extra, require_tool
from cbessfm.support.files import check_output, whole_file, whole_folder, write_text


def names(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*"))


def test_an_interrupted_write_keeps_the_old_file_and_leaves_nothing(tmp_path):
    write_text(tmp_path / "a.txt", "old")
    with pytest.raises(KeyboardInterrupt), whole_file(tmp_path / "a.txt") as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert names(tmp_path) == ["a.txt"] and (tmp_path / "a.txt").read_text() == "old"


def test_an_interrupted_folder_does_not_appear(tmp_path):
    with pytest.raises(KeyboardInterrupt), whole_folder(tmp_path / "out") as scratch:
        (scratch / "a").write_text("half")
        raise KeyboardInterrupt
    assert names(tmp_path) == []


def test_a_folder_keeps_other_files_and_never_replaces_an_input(tmp_path):
    (tmp_path / "mine").write_text("mine")
    with whole_folder(tmp_path) as scratch:
        write_text(scratch / "sub" / "a", "new")
    with (
        pytest.raises(InputError, match="also an input"),
        whole_folder(tmp_path, [tmp_path / "mine"]) as scratch,
    ):
        write_text(scratch / "b", "new")
        write_text(scratch / "mine", "new")
    assert names(tmp_path) == ["mine", "sub", "sub/a"] and (tmp_path / "mine").read_text() == "mine"


def test_bad_outputs_are_refused(tmp_path):
    source = tmp_path / "in.npz"
    source.touch()
    (tmp_path / "link.npz").symlink_to(source)
    with pytest.raises(InputError, match="also an input"):
        check_output(tmp_path / "link.npz", [source])
    with pytest.raises(InputError, match=r"in\.npz is not a folder"):
        check_output(source / "out.npz")
    (tmp_path / "loop").symlink_to(tmp_path / "loop")
    with pytest.raises(InputError, match="leads back to itself"):
        check_output(tmp_path / "loop")
    with pytest.raises(InputError, match="is not a file"):
        check_output(tmp_path)


def test_what_is_missing_is_named():
    with pytest.raises(InputError, match=r"no_such_module.*pip install '\.\[rtl\]'"):
        require_extra("no_such_module", "rtl")
    with pytest.raises(InputError, match=r"no-such-tool.*apt-get install some-package"):
        require_tool("no-such-tool", "some-package")


def test_two_runs_into_one_new_folder_both_arrive(tmp_path):
    with whole_folder(tmp_path / "new") as later:
        (later / "both").write_text("later")
        with whole_folder(tmp_path / "new") as earlier:
            (earlier / "both").write_text("earlier")
            (earlier / "own").write_text("earlier")
    found = {path.name: path.read_text() for path in tmp_path.rglob("*") if path.is_file()}
    assert found == {"both": "later", "own": "earlier"}


@pytest.mark.parametrize("whole", [whole_file, whole_folder])
def test_a_fault_of_another_file_is_not_blamed_on_the_output(tmp_path, whole):
    with pytest.raises(InputError, match=r"cannot use .*absent"), whole(tmp_path / "out"):
        (tmp_path / "absent").read_text()


WRITER = """
import sys
from pathlib import Path
from cbessfm.support import files

with getattr(files, sys.argv[1])(Path(sys.argv[2])) as scratch:
    (scratch / "a" if scratch.is_dir() else scratch).write_text("theirs")
    print(flush=True)
    sys.stdin.read()
"""


@contextmanager
def half_written(whole, output):
    """Yields another process, which finishes its output when the block ends."""
    command = [sys.executable, "-c", WRITER, whole.__name__, output]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        assert writer.stdout.readline()
        yield writer


def make_old(folder):
    then = time.time() - 30 * 86400
    for path in folder.rglob("*"):
        os.utime(path, (then, then), follow_symlinks=False)


@pytest.mark.parametrize(
    ("whole", "made"), [(whole_file, ""), (whole_folder, "before"), (whole_folder, "since")]
)
def test_the_next_write_removes_what_a_killed_one_left(tmp_path, whole, made):
    output = tmp_path / "out"
    if made == "before":
        output.mkdir()
    with half_written(whole, output) as writer:
        writer.kill()
    assert list(tmp_path.rglob(".partial-*"))
    if made == "since":
        output.mkdir()
    with whole(output) as scratch:
        scratch.touch()
    assert names(tmp_path) == ["out"]


def test_the_work_of_a_live_process_is_left_however_old(tmp_path):
    with half_written(whole_folder, tmp_path / "theirs"):
        make_old(tmp_path)
        write_text(tmp_path / "ours", "")
    assert names(tmp_path) == ["ours", "theirs", "theirs/a"]


def test_the_users_files_stay_and_leftovers_without_a_lock_go_only_when_old(tmp_path):
    for folder in ("data", ".partial-notes", ".partial-0123456789ab", ".partial-aaaaaaaaaaaa"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "a").touch()
    (tmp_path / ".partial-0123456789ab.npz").touch()
    (tmp_path / ".partial-bbbbbbbbbbbb").symlink_to(tmp_path / "data")
    make_old(tmp_path)
    (tmp_path / ".partial-aaaaaaaaaaaa" / "a").write_text("still being written")
    before = set(names(tmp_path))
    write_text(tmp_path / "out", "")
    gone = {".partial-0123456789ab", ".partial-0123456789ab/a", ".partial-0123456789ab.npz"}
    assert before - set(names(tmp_path)) == gone


def test_a_file_system_without_locks_still_takes_outputs_and_loses_none(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError("No locks available")

    monkeypatch.setattr("filelock.FileLock.acquire", refuse)
    with whole_file(tmp_path / "slow") as scratch:
        scratch.write_text("slow")
        write_text(tmp_path / "quick", "")
    assert names(tmp_path) == ["quick", "slow"]
