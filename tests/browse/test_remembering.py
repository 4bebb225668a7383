"""Stars, settings and the last library: the requests that write, and the zip of the stars."""

import io
import json
import zipfile

import pytest

import romfs
from romfs.outputs.daws import DAWS
from romfs.settings import default_path
from tests import players
from tests.browse.serving import serving, with_hitches
from tests.support import COMMAND, IMAGES, run, snapshot

DISK = (IMAGES / "demo-disk.img").read_bytes()
PLUCK, KICK = "Patches/0002 GTR Nylon Pluck", "Samples/0010 KIK Round Kick"
STAR = {"addresses": ["a"], "is_starred": True}


def starred_files(server, daw):
    answer = server.get("starred-zip", **{"as": f"daw {daw}"})
    assert answer.status == 200, answer.body
    with zipfile.ZipFile(io.BytesIO(answer.body)) as archive:
        assert len(set(archive.namelist())) == len(archive.namelist())
        return {name: archive.read(name) for name in archive.namelist()}


def test_two_servers_share_the_settings_and_keep_their_own_stars(demo):
    with serving(COMMAND, IMAGES) as same, serving(COMMAND, IMAGES / "demo-disk.img") as other:
        demo.star("first")
        same.star("second")
        other.star("third")
        other.post("settings", {"volume": 0.3})
        same.post("settings", {"daw": "LMMS"})
        assert other.ask("remembered")["stars"] == ["third"]
    settings = {"volume": 0.3, "daw": "LMMS"}
    assert demo.ask("remembered") == {
        "settings": settings,
        "stars": ["first", "second"],
        "problem": "",
    }


@pytest.mark.parametrize("name", ["stars", "settings"])
@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({"prefix": "/"}, 403),
        ({"prefix": f"/{'0' * 32}/"}, 403),
        ({"Host": "example.test"}, 403),
        ({"Origin": "http://example.test"}, 403),
        ({"Origin": "null"}, 403),
        ({"Content-Type": "text/plain"}, 400),
        ({"method": "GET"}, 404),
        ({"body": "{"}, 400),
        ({"body": "[]"}, 400),
        ({"body": '{"a":' + "[" * 300 + "]" * 300 + "}"}, 400),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_request_that_is_refused_writes_nothing(demo, name, change, status):
    given = {"method": "POST", "body": json.dumps(STAR), "Content-Type": "application/json"}
    given |= change
    path = f"{given.pop('prefix', demo.prefix)}api/{name}"
    assert demo.request(path, **given).status == status
    assert not default_path().exists()


@pytest.mark.parametrize(
    "body",
    [{}, STAR | {"is_starred": 1}, *(STAR | {"addresses": bad} for bad in ("a", [1], [""]))],
    ids=str,
)
def test_stars_must_be_addresses(demo, body):
    assert demo.post("stars", body).status == 400


def test_a_setting_may_not_be_huge(demo):
    fitting = (1 << 14) - len(json.dumps({"a": ""}))
    assert demo.post("settings", {"a": "x" * (fitting + 1)}).status == 400
    assert demo.post("settings", {"a": "x" * fitting}).status == 200


def test_a_bare_command_opens_the_last_library_with_its_flags(tmp_path, monkeypatch):
    def daws(server):
        return {o["label"] for o in server.ask("view", at=PLUCK)["downloads"] if o["is_for_daw"]}

    result = run("browse", "--no-open")
    assert (result.returncode, result.stdout) == (2, "")
    assert "name a library" in result.stderr
    (tmp_path / "disk.img").write_bytes(DISK)
    with monkeypatch.context() as patch:
        patch.chdir(tmp_path)
        with serving(COMMAND, "--as-stored", "disk.img") as server:
            as_stored, plain_audio = daws(server), server.get("audio", at=KICK).body
    assert "LMMS" not in as_stored
    assert run("browse", "--no-open", tmp_path / "nothing").returncode == 3
    with serving(COMMAND, "--deemphasis") as server:
        assert str(tmp_path / "disk.img") in server.process.stderr.readline()
        assert daws(server) == as_stored
        assert server.get("audio", at=KICK).body != plain_audio
    with serving(COMMAND, tmp_path / "disk.img") as server:
        assert "LMMS" in daws(server)
    (tmp_path / "disk.img").unlink()
    result = run("browse", "--no-open")
    assert result.returncode == 3 and "disk.img" in result.stderr


def test_a_spoilt_settings_file_is_reported_and_left_alone():
    default_path().parent.mkdir(parents=True, exist_ok=True)
    default_path().write_text("{oops")
    assert "is not valid JSON" in run("browse", "--no-open").stderr
    with serving(COMMAND, IMAGES / "demo-disk.img") as server:
        assert "settings.json: is not valid JSON" in server.process.stderr.readline()
        server.star(KICK)
        assert list(starred_files(server, "LMMS")) == ["0010 KIK Round Kick.wav"]
    assert default_path().read_text() == "{oops"


@pytest.mark.parametrize("suffix", sorted({daw.suffix for daw in DAWS}))
def test_the_zip_is_flat_and_holds_what_a_mount_would_show(demo, suffix):
    daw = next(daw for daw in DAWS if daw.suffix == suffix)
    lead, stem = "demo-bank/Patches/A11 Anthem Lead", PLUCK.partition("/")[2]
    demo.star(f"demo-disk/{PLUCK}", f"demo-disk/{KICK}", lead)
    with romfs.open(IMAGES, instruments=[suffix], edit_buffer=True) as root:
        expected = snapshot(root / "demo-disk" / PLUCK, f"{stem}/")
        if not daw.needs_audio_files:
            expected = {f"{stem}.sf2": expected[f"{stem}/{stem}.sf2"]}
        expected["0010 KIK Round Kick.wav"] = (root / f"demo-disk/{KICK}.wav").read_bytes()
        expected["A11 Anthem Lead (edit buffer).syx"] = (root / f"{lead}.syx").read_bytes()
    assert starred_files(demo, daw.name) == expected


def test_anything_that_is_listed_can_be_gathered(demo):
    rows = {row["kind"]: row["address"] for row in demo.rows() if row["kind"] != "subtune"}
    demo.star(*rows.values())
    tops = {name.split("/")[0] for name in starred_files(demo, "LMMS")}
    assert len(tops) == len(rows) > 8 and "Problems.txt" not in tops


def test_a_song_is_gathered_as_its_mix_and_named_after_its_file(demo):
    demo.star("demo-song/Subtunes/01")
    ((name, data),) = starred_files(demo, "LMMS").items()
    assert (name, data[8:12]) == ("01 (demo-song).wav", b"WAVE")


def test_sounds_of_one_name_are_told_apart_and_still_play(saved, tmp_path):
    for name in ("a", "b", "More/B"):
        saved(DISK, f"in/{name}.img")
    with serving(COMMAND, tmp_path / "in") as server:
        server.star(*(f"{name}/{item}" for name in ("a", "b", "More/B") for item in (PLUCK, KICK)))
        files = starred_files(server, "sfizz")
    assert {name.split("/")[0] for name in files} == {
        f"{stem}{addition}{suffix}"
        for stem, suffix in (("0002 GTR Nylon Pluck", ""), ("0010 KIK Round Kick", ".wav"))
        for addition in ("", " (b)", " (B) (2)")
    }
    for name, data in files.items():
        saved(data, f"out/{name}")
    (renamed,) = (tmp_path / "out/0002 GTR Nylon Pluck (b)").glob("*.sfz")
    assert players.level_db(players.play(renamed), 0, 0.3) > -40


def test_the_zip_names_what_is_damaged_or_left_out(saved):
    with serving(COMMAND, saved(DISK[:3_000_000])) as server:
        server.when_read().star("Samples/0002 PAD Warm C4", "Samples/9999 Gone", KICK)
        assert server.ask("starred")["missing"] == ["Samples/9999 Gone"]
        files = starred_files(server, "LMMS")
    gone, damaged = files["Problems.txt"].decode().splitlines()
    assert gone == "Left out: Samples/9999 Gone: the library has no such item"
    assert damaged.startswith(f"Damaged: {KICK}: ")
    assert "0002 PAD Warm C4.wav" in files


def test_a_passing_fault_fails_the_zip_and_leaves_nothing_out(saved, tmp_path):
    with serving(with_hitches(tmp_path), saved(DISK, "in/a.img").parent) as server:
        server.when_read().star(f"a/{KICK}")
        (tmp_path / "a.away").touch()
        assert server.get("starred-zip", **{"as": "daw LMMS"}).status == 503


def test_a_star_on_an_image_that_is_away_is_not_called_missing(saved, tmp_path):
    (tmp_path / "a.away").touch()
    with serving(with_hitches(tmp_path), saved(DISK, "in/a.img").parent) as server:
        server.when_read().star(f"a/{KICK}", f"b/{KICK}")
        assert server.ask("starred")["missing"] == [f"b/{KICK}"]


def test_there_is_no_zip_of_nothing(demo):
    assert demo.get("starred-zip", **{"as": "daw LMMS"}).status == 404
    demo.star(f"demo-disk/{KICK}")
    assert demo.get("starred-zip", **{"as": "folder"}).status == 404


def test_a_sample_has_one_star_wherever_it_is_reached_from(demo):
    sample = demo.ask("view", at=f"demo-disk/{PLUCK}")["uses"][-1]["address"]
    through_patch = f"demo-disk/{PLUCK}/{sample.rpartition('/')[2]}"
    assert demo.ask("view", at=through_patch)["listed_address"] == sample
    assert demo.ask("view", at="demo-disk/Samples")["listed_address"] is None
