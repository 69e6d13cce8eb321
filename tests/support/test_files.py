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
