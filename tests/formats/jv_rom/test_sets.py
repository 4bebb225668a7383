"""Which files make a set, and what is said when some are missing or damaged."""

import gzip
import itertools
import random
import sys
import zlib

import pytest

import romfs
from romfs.formats import jv_rom
from romfs.formats.jv_rom import program, rom_set
from romfs.media.source import MemorySource
from tests.builders import containers
from tests.builders.jv_rom import JV_1080_BANKS, jv880_set, jv1080_set, jv1080_wave, period_frames
from tests.builders.srjv80 import RATE_HZ, swap_bytes
from tests.formats.jv_rom.support import audio, info, opened_audio, write
from tests.support import cents_between, load, names, pitch_hz, play, problems, run

SETS = {"JV-880": jv880_set, "JV-1080": jv1080_set}


def changed(data, address, new):
    return data[:address] + new + data[address + len(new) :]


@pytest.fixture(scope="module")
def right(tmp_path_factory):
    """Each model's WAVs, from files in their natural order."""
    folders = {model: write(tmp_path_factory.mktemp("set"), SETS[model]()) for model in SETS}
    return {model: opened_audio(folder / "a") for model, folder in folders.items()}


def test_the_tree(tmp_path):
    with romfs.open(write(tmp_path, jv1080_set(), "vwxyz") / "y") as root:
        assert names(root) == ["info.json", "Samples", "Multisamples", "Patches", "Rhythm Sets"]
        assert names(root / "Multisamples") == ["INT-A", "INT-B"]
        assert names(root / "Patches/PR-A/004 PR-A 4") == [
            *(f"004 PR-A 4.{suffix}" for suffix in ("json", "syx", "sfz", "dspreset")),
            "0337 Two 001 C4.wav",
        ]
        record = load(root / "Samples/samples.json")["samples"][336]
        assert (record["chip"], record["start_address"]) == (4, 0x8000)
        assert record["multisamples"] == [{"group": "INT-A", "number": 4, "name": "Two 001"}]


@pytest.mark.parametrize("wave", [1, 2, 3, 4, 128])
def test_a_preset_plays_its_wave_whichever_chip_that_is_on(tmp_path, wave):
    write(tmp_path, jv1080_set(), "adcbe")
    assert (
        run("extract", tmp_path / "a", tmp_path / "out", f"Patches/*/{wave:03} *").returncode == 0
    )
    (sfz,) = tmp_path.rglob("*.sfz")
    intended_hz = RATE_HZ / period_frames(jv1080_wave("INT-A", wave)[1])
    assert abs(cents_between(pitch_hz(play(sfz, 60)), intended_hz)) < 2


def test_chips_that_begin_alike_are_placed_in_any_order(tmp_path, right):
    for order in itertools.permutations("bcd"):
        write(tmp_path, jv1080_set(), ["a", *order, "e"])
        assert opened_audio(tmp_path / "b") == right["JV-1080"]


@pytest.mark.parametrize("model", SETS)
def test_each_file_may_be_wired_and_packed_its_own_way(tmp_path, right, model):
    program_rom, first, *_ = SETS[model]()
    *others, last = SETS[model](scrambled=False)[2:]
    if model == "JV-1080":
        program_rom = swap_bytes(program_rom)
    files = [
        gzip.compress(program_rom, 1),
        swap_bytes(first),
        *others,
        containers.zip_of({"x": last}),
    ]
    write(tmp_path, files, "edcba")
    assert opened_audio(tmp_path / "d") == right[model]


def test_a_collection_names_a_set_after_its_model(tmp_path, right):
    zipped = containers.zip_of(dict(zip("zyx", jv880_set(), strict=True)) | {"cpu": b"\1" * 32768})
    write(tmp_path, [*jv1080_set(), zipped])
    with romfs.open(tmp_path) as root:
        assert sorted(names(root)) == ["JV-1080", "JV-880"]
        assert {model: audio(root / model) for model in SETS} == right
    assert opened_audio(tmp_path / "f") == right["JV-880"]


def test_the_chips_may_be_in_an_archive_beside_the_program(tmp_path, right):
    program_rom, *chips = jv880_set()
    write(tmp_path, [program_rom, containers.zip_of(dict(zip("xy", chips, strict=True)))])
    assert opened_audio(tmp_path / "a") == opened_audio(tmp_path / "b") == right["JV-880"]


def test_copies_of_chips_make_no_second_set_but_a_second_program_does(tmp_path, right):
    program_rom, *chips = jv1080_set()
    write(tmp_path, [chips[0][:600_000], chips[0], *chips, *jv1080_set(scrambled=False)[2:4]])
    write(tmp_path, [program_rom] * 2, "yz")
    with romfs.open(tmp_path) as root:
        assert [audio(image) for image in root.iterdir()] == [right["JV-1080"]] * 2


@pytest.mark.parametrize(
    ("model", "chip"), [("JV-880", 1), ("JV-880", 2), *(("JV-1080", n) for n in range(1, 5))]
)
def test_a_missing_chip_is_named_and_spoils_only_its_samples(tmp_path, right, model, chip):
    files = list(SETS[model]())
    files[chip] = files[chip % (len(files) - 1) + 1]  # a copy of another does not stand in for it
    with romfs.open(write(tmp_path, files) / "a") as root:
        warning = load(root / "info.json")["warnings"][0]
        records, wavs = load(root / "Samples/samples.json")["samples"], audio(root)
    assert warning.startswith(f"the set is incomplete: wave chip {chip} (2 MiB")
    for record in records:
        if record["chip"] == chip:
            assert (record["frames"], record["warnings"]) == (0, [f"wave chip {chip} is missing"])
            assert record["file"].endswith(" (damaged).wav")
        else:
            assert wavs[record["file"]] == right[model][record["file"]]


def test_another_sets_chip_does_not_stand_in(tmp_path):
    files = list(jv1080_set())
    files[2] = jv1080_set(seed=7)[2]
    missing, unused, *_ = info(write(tmp_path, files) / "a")["warnings"]
    assert "wave chip 2 (2 MiB, often jv1080_waverom2.bin) is missing" in missing
    assert unused == "c is not used: its audio does not fit the tables"


def test_a_numbered_chip_that_does_not_fit_is_damage(tmp_path):
    write(tmp_path, [*jv880_set()[:2], jv880_set(seed=7)[2]])
    assert problems(tmp_path / "a") == (
        1,
        ["info.json: the loops of wave chip 2 (c) do not close: a bad dump, or of another set"],
    )


def test_a_known_checksum_places_a_chip_whose_loops_do_not(tmp_path, monkeypatch):
    chips = jv1080_set(seed=7)[1:]
    write(tmp_path, [jv1080_set()[0], *chips])
    in_order = opened_audio(tmp_path / "a")
    write(tmp_path, chips, "dbce")
    assert opened_audio(tmp_path / "a") != in_order
    monkeypatch.setattr(rom_set, "KNOWN_CHIPS", {zlib.crc32(chips[n]): n for n in range(3)})
    assert opened_audio(tmp_path / "a") == in_order


@pytest.mark.parametrize(
    ("model", "kept", "missing"),
    [
        ("JV-880", [1, 2], ["the program ROM (256 KiB"]),
        ("JV-880", [2], ["the program ROM (256 KiB", "wave chip 1 "]),
        ("JV-1080", [1, 3], ["the program ROM (1 MiB", "wave chip 4 ", "1 of wave chips 1 to 3"]),
    ],
)
def test_chips_alone_say_what_is_missing(tmp_path, model, kept, missing):
    write(tmp_path, [SETS[model]()[index] for index in kept])
    result = run("ls", tmp_path / "a")
    assert result.returncode == 3
    assert f"a {model} wave chip" in result.stderr
    said = result.stderr.partition("missing beside it: ")[2].split("; ")
    assert all(map(str.startswith, said, missing))
    assert len(said) == len(missing)
    assert f"{model}: a: a {model} wave chip" in run("info", tmp_path).stdout


def test_a_program_alone_gives_its_patches(tmp_path):
    with romfs.open(write(tmp_path, jv880_set()[:1]) / "a") as root:
        assert load(root / "info.json")["chips"] == []
        assert len(list(root.rglob("*.syx"))) == 3 * 65
        assert not list(root.rglob("*.sfz"))


def test_truncated_files(tmp_path):
    program_rom, first, second = jv880_set()
    write(tmp_path, [program_rom[:0x11000], first, second[:1_100_000]])
    assert info(tmp_path / "a")["warnings"] == [
        "wave chip 2 (c) is truncated: 1,048,576 bytes of 2 MiB can be used",
        "the program ROM is truncated: it has 69,632 of its 262,144 bytes",
        "the patches of Preset A are past the end, and are left out",
        "the rhythm sets of Preset A are past the end, and are left out",
    ]
    write(tmp_path, [program_rom[:5000]])
    for name in "ab":
        with pytest.raises(romfs.SourceError, match="ends before its wave tables"):
            romfs.open(tmp_path / name)


def test_jv_1080_tables_are_found_where_another_version_may_have_them(tmp_path, right):
    write(tmp_path, jv1080_set(tables_at=(0x20002, 0xE0000)))
    assert opened_audio(tmp_path / "a") == right["JV-1080"]


def test_a_broken_list_or_bank_spoils_only_itself(tmp_path):
    program_rom, *chips = jv1080_set(banks=tuple(JV_1080_BANKS))
    program_rom = changed(program_rom, 0x5FE, (336).to_bytes(2))
    write(tmp_path, [changed(program_rom, JV_1080_BANKS["GM"][0], b"\0"), *chips])
    with romfs.open(tmp_path / "a") as root:
        assert names(root / "Multisamples") == ["INT-A"]
        assert names(root / "Patches") == ["User", "PR-A", "PR-B", "PR-C"]
        assert load(root / "info.json")["warnings"] == [
            "the list of INT-B waves names a multisample that is not there, and is left out",
            "the patches of GM have broken names, and are left out",
        ]


def test_the_limits_on_samples(tmp_path):
    program_rom = jv1080_set(banks=())[0]
    room = program.MAX_SAMPLES - 336
    write(
        tmp_path, [changed(program_rom, 0x7A802, count.to_bytes(2)) for count in (room, room + 1)]
    )
    assert info(tmp_path / "a")["counts"]["samples"] == program.MAX_SAMPLES
    with pytest.raises(romfs.SourceError, match="8193 samples"):
        romfs.open(tmp_path / "b")
    whole_block = bytes.fromhex("7f 008000 008000 0fffff 0000 02 3c 0400 0400")
    write(tmp_path, [changed(program_rom, 0x71008 + 60 * 336, whole_block * 336)])
    with pytest.raises(romfs.SourceError, match="add up to more than 32 times"):
        romfs.open(tmp_path / "a")


class Foreign(MemorySource):
    reached = 0

    @property
    def size(self):
        raise AssertionError("it may mean unpacking")

    def read(self, offset, length):
        self.reached = max(self.reached, offset + length)
        return super().read(offset, length)


@pytest.mark.parametrize(
    "data",
    [
        *(bytes(1 << 20), b"\xff" * (1 << 18), b"\0\1" * (1 << 19), b"", b"\x81"),
        random.Random(0).randbytes(1 << 20),
        b"RolandJV1080    Intwave chips, and how to read them",
    ],
    ids=len,
)
def test_a_foreign_file_is_dismissed_by_its_start(data):
    source = Foreign(data)
    assert jv_rom.probe(source) is None
    assert source.reached < 2200


def test_opening_needs_no_numpy(tmp_path):
    code = "import romfs, sys; romfs.open(sys.argv[1]); print('numpy' in sys.modules)"
    path = write(tmp_path, jv1080_set()) / "a"
    assert run("-c", code, path, command=[sys.executable]).stdout == "False\n"
