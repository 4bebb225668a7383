"""What the page is told: results, views and downloads."""

import io
import json
import re
import zipfile
from urllib.parse import unquote

import pytest
import soundfile

import romfs
from romfs.outputs import INSTRUMENTS
from romfs.outputs.daws import DAWS
from tests import players
from tests.browse import awkward
from tests.browse.serving import serving
from tests.support import COMMAND, IMAGES, run, snapshot

PLUCK = "demo-disk/Patches/0002 GTR Nylon Pluck"
LEAD = "demo-bank/Patches/A11 Anthem Lead"


def downloaded(server, at, offer):
    answer = server.get("download", at=at, **{"as": offer})
    assert answer.status == 200, answer.body
    return unquote(answer.headers["content-disposition"].partition("UTF-8''")[2]), answer.body


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def look_at_everything(server, source, **options):
    """Each row has a view, a path that the tree holds, and audio that soundfile reads."""
    rows, heard = server.rows(), set()
    assert 0 < len(rows) < 500
    with romfs.open(source, render=True, **options) as root:
        for row in rows:
            view = server.ask("view", at=row["address"])
            if row["kind"] != "song":  # which is shown as the image that it is
                assert (view["name"].split(), view["kind"]) == (row["name"].split(), row["kind"])
            path = root / view["path"]
            assert path.is_file() or path.is_dir()
            assert server.ask("view", at=view["path"])["address"] == row["address"]
            for sample in (view.get("instrument") or {}).get("samples", ()):
                if sample["address"] not in heard:
                    heard.add(sample["address"])
                    info = soundfile.info(
                        io.BytesIO(server.get("audio", at=sample["address"]).body)
                    )
                    assert (info.frames, info.samplerate) == (sample["frames"], sample["rate_hz"])
    assert heard


def test_every_demo_item(demo):
    look_at_everything(demo, IMAGES)


def test_every_item_of_images_made_elsewhere(corpus, tmp_path):
    names = ["s5xx/s550_club_epiano.out.xz", "s5xx/s550_hd_spliced.img.xz", "jch/made.d64"]
    names += ["s7xx-hard-disk/s760_hard_disk.img.xz", "srjv80/pythonblue-card.bin.xz"]
    names += ["sysex/sds_finger_snap_16bit.sds", "sysex/jv1080_super_jv_pad.syx"]
    for name in names:
        (tmp_path / name.partition("/")[2]).write_bytes((corpus / name).read_bytes())
    with serving(COMMAND, tmp_path) as server:
        look_at_everything(server.when_read(), tmp_path)
        within = {row["within"] for row in server.rows(at="made", kind="subtune")}
        assert within == set(server.states("made"))


def test_a_bank_plays_through_lent_waves(corpus, tmp_path):
    for rom in corpus.glob("wave-roms/synthetic-jv1080_*"):
        (tmp_path / rom.name).write_bytes(rom.read_bytes())
    bank = corpus / "sysex/jv1080_agsound1.syx"
    with serving(COMMAND, "--waves", tmp_path, bank) as server:
        first = server.when_read().rows()[0]
        sample = server.ask("view", at=first["address"])["instrument"]["samples"][0]
        audio = server.get("audio", at=sample["address"]).body
        assert soundfile.info(io.BytesIO(audio)).frames == sample["frames"]


@pytest.mark.parametrize("daw", DAWS, ids=lambda daw: daw.name)
def test_each_daw_gets_the_files_that_a_mount_would_show(demo, daw):
    name, data = downloaded(demo, PLUCK, f"daw {daw.name}")
    stem = PLUCK.rpartition("/")[2]
    with romfs.open(IMAGES, instruments=[daw.suffix]) as root:
        files = snapshot(root / PLUCK, f"{stem}/")
    assert f"{stem}/{stem}.{daw.suffix}" in files
    if daw.needs_audio_files:
        assert (name, unzipped(data)) == (f"{stem}.zip", files)
    else:
        assert (name, data) == (f"{stem}.{daw.suffix}", files[f"{stem}/{name}"])


@pytest.mark.parametrize("suffix", INSTRUMENTS)
@pytest.mark.parametrize(
    "at",
    [
        "demo-disk/Performances/002 MIX Small Band",
        "demo-disk/Volumes/001 DEM Demo Sounds",
        "demo-disk/Patches",
        "demo-card/Patches",
        "demo-floppy/Patches",
    ],
)
def test_whatever_holds_instruments_downloads_for_a_daw(demo, at, suffix):
    daw = next(daw for daw in DAWS if daw.suffix == suffix)
    name, data = downloaded(demo, at, f"daw {daw.name}")
    files = unzipped(data) if name.endswith(".zip") else [name]
    assert any(file.endswith(f".{suffix}") for file in files)


@pytest.mark.parametrize("daw", ["sfizz", "FluidSynth"])
def test_a_download_sounds_in_its_player(demo, daw, tmp_path):
    name, data = downloaded(demo, PLUCK, f"daw {daw}")
    (tmp_path / name).write_bytes(data)
    if name.endswith(".zip"):
        zipfile.ZipFile(io.BytesIO(data)).extractall(tmp_path)
    (instrument,) = tmp_path.rglob("*.sf[z2]")
    assert players.level_db(players.play(instrument), 0, 0.3) > -40


def test_a_folders_zip_holds_previews_only_with_render(demo):
    def previews(server, at):
        files = unzipped(downloaded(server, at, "folder")[1])
        return [name for name in files if name.endswith("(preview).wav")]

    assert previews(demo, "demo-bank/Performances") == []
    with serving(COMMAND, "--render", IMAGES / "demo-bank.syx") as server:
        assert previews(server, "Performances")


def test_a_zip_is_sent_as_it_is_made(demo):
    headers = demo.get("download", at=PLUCK, **{"as": "folder"}).headers
    assert headers["Transfer-Encoding"] == "chunked"


def test_a_dumps_patch_is_for_the_edit_buffer_first(demo):
    first, second, *_ = demo.ask("view", at=LEAD)["downloads"]
    assert "overwrites A11" in second["label"]
    for offer, edit_buffer in ((first, True), (second, False)):
        with romfs.open(IMAGES, edit_buffer=edit_buffer) as root:
            assert downloaded(demo, LEAD, offer["id"])[1] == (root / f"{LEAD}.syx").read_bytes()


def test_as_stored_offers_only_the_daws_that_can_play_it():
    with serving(COMMAND, "--as-stored", IMAGES) as server:
        offers = server.ask("view", at=PLUCK)["downloads"]
    expected = [daw.name for daw in DAWS if daw.suffix == "sfz"]
    assert [offer["label"] for offer in offers if offer["is_for_daw"]] == expected


def test_awkward_names_stay_out_of_headers_and_paths(tmp_path):
    source = awkward.write(tmp_path)
    with serving(COMMAND, source) as server:
        look_at_everything(server.when_read(), source)
        for row in server.rows():
            for offer in server.ask("view", at=row["address"])["downloads"][-3:]:
                answer = server.get("download", at=row["address"], **{"as": offer["id"]})
                assert "x-evil" not in map(str.lower, answer.headers)
                pattern = r"""attachment; filename="[\w .()-]+"; filename\*=UTF-8''[\w%.~-]+"""
                assert re.fullmatch(pattern, answer.headers["content-disposition"])
                for name in unzipped(answer.body) if offer["file_name"].endswith(".zip") else ():
                    assert name.count("/") == 1 and ".." not in name.split("/")


def test_a_view_holds_the_parameters_that_info_gives(demo):
    described = json.loads(run("info", "--json", IMAGES, PLUCK).stdout)
    parameters = demo.ask("view", at=PLUCK)["parameters"]
    assert len(parameters) > 10
    assert parameters.items() <= described.items()
