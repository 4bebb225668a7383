"""A damaged, slow or absent image spoils only its own part."""

import json
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection, IncompleteRead
from urllib.parse import urlencode

import numpy as np
import pytest

from tests.browse.serving import serving, with_hitches
from tests.builders import s7xx
from tests.support import COMMAND, IMAGES, command_after, eventually

DISK = (IMAGES / "demo-disk.img").read_bytes()
KICK = "Samples/0010 KIK Round Kick"


@pytest.fixture
def folder(saved):
    saved(DISK, "in/a.img")
    return saved(DISK, "in/b.img").parent


def kicks(server):
    rows = server.rows(q="kick", kind="sample")
    return [one["address"] for row in rows for one in (row, *row["copies"])]


def images_with_kicks(server):
    return sorted(address.removesuffix(f"/{KICK}") for address in kicks(server))


def test_damage_is_told_in_its_place(folder, saved):
    saved(DISK[:4000], "in/a.img")
    saved(DISK[:3_000_000], "in/cut.img")
    saved(b"PK\3\4" + bytes(100), "in/broken.zip")
    with serving(COMMAND, folder) as server:
        assert server.when_read().states() == {"a": "failed", "b": "ready", "cut": "ready"}
        problems = {one["address"]: one["text"] for one in server.ask("view")["problems"]}
        assert "cut short" in problems["a"]
        assert "broken.zip" in problems[""]
        assert images_with_kicks(server) == ["b", "cut"]
        lost = server.ask("view", at=f"cut/{KICK}")
        assert lost["instrument"] is None
        assert [warning["is_damage"] for warning in lost["warnings"]] == [True]
        assert [offer["id"] for offer in lost["downloads"]] == ["json"]
        assert server.ask("view", at="cut/Patches/0001 PAD Warm Pad")["instrument"]


def test_a_slow_image_holds_up_no_other(folder, tmp_path):
    (tmp_path / "a.slow").touch()
    with ThreadPoolExecutor(12) as pool, serving(with_hitches(tmp_path), folder) as server:
        stuck = [pool.submit(server.get, "audio", at=f"a/{KICK}") for _ in range(12)]
        eventually(lambda: server.states() == {"a": "reading", "b": "ready"})
        assert images_with_kicks(server) == ["b"]
        kick = server.get("audio", at=f"b/{KICK}")
        assert kick.status == 200
        (tmp_path / "a.slow").unlink()
        assert {answer.result().body for answer in stuck} == {kick.body}
        assert images_with_kicks(server.when_read()) == ["a", "b"]


def test_an_image_that_is_away_is_tried_again(folder, tmp_path):
    (tmp_path / "a.away").touch()
    with serving(with_hitches(tmp_path), folder) as server:
        assert server.when_read().states() == {"a": "away", "b": "ready"}
        (tmp_path / "a.away").unlink()
        eventually(lambda: server.states()["a"] == "ready")
        assert images_with_kicks(server) == ["a", "b"]
        assert server.ask("view")["problems"] == []
        (tmp_path / "a.away").touch()
        answer = server.get("audio", at=f"a/{KICK}")
        (tmp_path / "a.away").unlink()
        assert (answer.status, json.loads(answer.body)["is_passing"]) == (503, True)
        assert server.ask("view", at=f"a/{KICK}")["warnings"] == []


def test_a_file_that_was_away_when_its_folder_was_listed(folder, saved, tmp_path):
    late = saved(DISK, "in/Share/late.img")
    saved(DISK, "in/Share/other.img")
    (tmp_path / "away").touch()
    unsteady = command_after(f"""
import errno
def open_file(path, *arguments, real=os.open, **options):
    if path == {str(late)!r} and os.path.exists({str(tmp_path / "away")!r}):
        raise OSError(errno.EIO, "Input/output error")
    return real(path, *arguments, **options)
os.open = open_file
""")
    with serving(unsteady, folder) as server:
        assert server.when_read().states("Share") == {"late": "away", "other": "ready"}
        assert server.get("view", at=f"Share/late/{KICK}").status == 503
        (tmp_path / "away").unlink()
        eventually(lambda: "Share/late" in images_with_kicks(server))
        assert server.get("audio", at=f"Share/late/{KICK}").status == 200


def test_a_download_that_fails_half_way_is_not_taken_for_whole(saved):
    path = saved(s7xx.Disk([s7xx.Sample("Long", np.ones(16_000_000, "<i2"))]).image())
    with serving(COMMAND, path) as server:
        connection = HTTPConnection("127.0.0.1", server.port, timeout=60)
        question = urlencode({"at": "Samples", "as": "folder"})
        connection.request("GET", f"{server.prefix}api/download?{question}")
        response = connection.getresponse()
        path.write_bytes(b"")
        with pytest.raises(IncompleteRead):
            response.read()
        connection.close()
        assert "a download was broken off" in server.process.stderr.readline()
        assert server.get("status").status == 200


def test_images_that_were_let_go_still_play(saved):
    for number in range(8):
        folder = saved(DISK, f"in/{number}.img").parent
    with serving(COMMAND, "--cache-size", "1M", folder) as server:
        answers = [server.get("audio", at=address) for address in kicks(server.when_read())]
        assert [answer.status for answer in answers] == [200] * 8
        assert len({answer.body for answer in answers}) == 1
