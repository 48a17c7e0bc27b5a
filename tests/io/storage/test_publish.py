import subprocess
import sys
from contextlib import suppress

import pytest

from rsd_spark import InputError, RsdError
from rsd_spark.io.storage import swap
from rsd_spark.io.storage.hadoop import hadoop_location
from rsd_spark.io.storage.locations import LocalLocation
from rsd_spark.io.storage.publish import publish_file, publishing, read_run
from tests.io.storage import interrupted


def publish(out, mark, overwrite=True, **options):
    with publishing(out, overwrite, **options) as draft:
        (draft.folder / "table" / f"part-{mark}").write(b"rows")
        draft.complete("detect", {"mark": mark})


def assert_holds(out, mark):
    assert read_run(out)["mark"] == mark
    assert [part.name for part in (out / "table").children()] == [f"part-{mark}"]


@pytest.fixture(params=["local", "hadoop"])
def out(request, tmp_path):
    if request.param == "local":
        return LocalLocation(tmp_path / "out")
    return hadoop_location(f"file:{tmp_path}/out", request.getfixturevalue("spark"))


def test_a_result_is_replaced_only_on_request_and_only_when_complete(out):
    publish(out, 1, overwrite=False)
    with pytest.raises(InputError, match="--overwrite"):
        publish(out, 2, overwrite=False)
    with pytest.raises(ZeroDivisionError), publishing(out, True) as draft:
        (draft.folder / "table" / "part-3").write(bytes(1 // 0))
    assert_holds(out, 1)
    publish(out, 4)
    assert_holds(out, 4)
    assert [child.name for child in out.parent.children()] == ["out"]


@pytest.mark.parametrize("theirs", ["notes.txt", "table/notes.txt"])
def test_a_users_file_inside_a_result_is_never_deleted(out, theirs):
    publish(out, 1)
    (out / theirs).write(b"mine")
    with pytest.raises(InputError, match=r"did not write .*notes\.txt"):
        publish(out, 2)
    assert (out / theirs).read() == b"mine"


def test_another_programs_folder_is_never_deleted(out):
    (out / "run.json").write(b'{"format_version": 1}')
    with pytest.raises(InputError, match="new or empty folder"):
        publish(out, 1)
    assert (out / "run.json").read() == b'{"format_version": 1}'


def test_a_swap_cut_between_its_renames_is_undone(out):
    publish(out, 1)
    out.rename(swap.beside(out, "earlier"))
    with pytest.raises(InputError, match="--overwrite"):
        publish(out, 2, overwrite=False)
    assert_holds(out, 1)


def test_a_second_run_is_refused_until_the_first_is_killed(tmp_path):
    out = LocalLocation(tmp_path / "out")
    publish(out, 1)
    script = (
        "import sys; from rsd_spark.io.storage.publish import *\n"
        "with publishing(LocalLocation(sys.argv[1]), True) as draft:\n"
        "    (draft.folder / 'table/part-2').write(b''); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, str(out)], **pipes) as first:
        first.stdout.readline()
        with pytest.raises(InputError, match="Another run"):
            publish(out, 3)
        first.kill()
    assert_holds(out, 1)
    publish(out, 4)
    assert_holds(out, 4)
    assert [child.name for child in tmp_path.iterdir()] == ["out"]


def test_a_linked_or_empty_folder_receives_the_result(tmp_path):
    (tmp_path / "real").mkdir()
    (tmp_path / "link").symlink_to("real")
    publish(LocalLocation(tmp_path / "link"), 1, overwrite=False)
    assert_holds(LocalLocation(tmp_path / "real"), 1)


def test_a_file_replaces_only_one_that_rsd_wrote(out):
    publish_file(out, '{"format_version": 1}', overwrite=False)
    with pytest.raises(InputError, match="--overwrite"):
        publish_file(out, "{}", overwrite=False)
    publish_file(out, "a,b", overwrite=True)
    with pytest.raises(InputError, match="did not write"):
        publish_file(out, "{}", overwrite=True)
    assert out.read() == b"a,b"


def test_a_newer_format_is_not_misread(tmp_path):
    (tmp_path / "run.json").write_text('{"format_version": 2, "job": "detect", "contents": []}')
    with pytest.raises(InputError, match="newer"):
        read_run(LocalLocation(tmp_path))


class CopyingLocation(LocalLocation):
    """The local disk, used as an object store must be. `-m thorough` takes real HDFS and S3."""

    renames_at_once = False

    @property
    def parent(self):
        return CopyingLocation(self.path.parent)

    def __truediv__(self, name):
        return CopyingLocation(self.path / name)


@pytest.mark.parametrize("kind", [LocalLocation, CopyingLocation])
@pytest.mark.parametrize("earlier", [1, None])
def test_a_reader_finds_a_whole_result_whichever_step_fails(tmp_path, monkeypatch, kind, earlier):
    monkeypatch.setattr(swap, "_exchange", lambda *_: False)

    def attempt(out, step):
        failures = []

        def fail():
            failures.append(step)
            raise OSError("the disk is gone")

        with suppress(OSError, RsdError), interrupted.before_change(LocalLocation, step, fail) as start:
            interrupted.publish(out, 2, start)
        return not failures

    assert interrupted.check_every_step(kind(tmp_path), attempt, earlier) >= 4


def test_a_file_put_beside_a_half_copied_result_survives_its_repair(tmp_path, monkeypatch):
    monkeypatch.setattr(swap, "_exchange", lambda *_: False)
    out = CopyingLocation(tmp_path / "out")
    interrupted.publish(out, 1)
    fail_once_unmarked = (out / "run.json").read
    with suppress(OSError), interrupted.before_change(LocalLocation, 0, fail_once_unmarked) as start:
        interrupted.publish(out, 2, start)
    assert not (out / "run.json").exists()
    (out / "notes.txt").write(b"mine")
    with pytest.raises(InputError, match=r"did not write .*notes\.txt"):
        interrupted.publish(out, 3)
    assert (interrupted.whole_mark(out), (out / "notes.txt").read()) == (2, b"mine")
