"""Some clusters' file systems have no locks."""

import errno
import os

import pytest

from stackbid.experiments import InputError
from stackbid.experiments.results.folders import claim

fcntl = pytest.importorskip("fcntl")


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP], ids=errno.errorcode.get)
def out(request, tmp_path, monkeypatch):
    def flock(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(fcntl, "flock", flock)
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def test_a_folder_is_claimed_and_left_clean(out, recwarn):
    for _ in range(2):
        with claim(out, "run"):
            assert (out / ".stackbid.lock").exists()
    assert (list(out.parent.rglob(".*")), len(recwarn)) == ([], 0)


def test_the_markers_of_another_machine_are_named_with_the_way_out(out):
    markers = [out.with_name(".out.lock"), out / ".stackbid.lock"]
    for marker in markers:
        marker.write_text("4711\nanother-node\n")
    way_out = f"has no locks .* delete {markers[0]} and {markers[1]};"
    with pytest.raises(InputError, match=way_out), claim(out, "run"):
        pass
    for marker in markers:
        marker.unlink()
    with claim(out, "run") as folder:
        assert folder == out
