"""Every form that a card's file takes, and the relatives that are refused."""

import subprocess
import sys

import pytest

from romfs import SourceError, UnrecognisedError, UnsupportedError
from romfs.formats.srjv80 import probe
from romfs.jv.descramble import descramble
from romfs.jv.tables import jv80
from romfs.jv.wiring import Wiring
from romfs.media.source import MemorySource
from tests.builders.srjv80 import MIB, SIGNATURE, patch, scramble, swap_bytes
from tests.formats.srjv80.support import small_card
from tests.support import IMAGES, load, names, snapshot


@pytest.mark.parametrize(
    ("address", "stored_at"),
    [(1, 4), (2, 1), (0x20, 0x200), (0x50, 0x2002), (0x8000, 0x20), (0x12345, 0x7300C)],
)
@pytest.mark.parametrize(("stored", "byte"), [(0x01, 0x02), (0x52, 0xA4), (0xA5, 0x1B)])
def test_known_addresses_and_bytes(address, stored_at, stored, byte):
    piece, wiring = bytearray(MIB // 2), Wiring(scrambled=True, byte_swapped=False)
    piece[stored_at] = stored
    assert descramble(bytes(piece), wiring)[address] == byte
    assert wiring.read_page(MemorySource(bytes(piece)), address // 256)[address % 256] == byte


@pytest.mark.parametrize("blocks", [1, 2, 8])
def test_every_form_gives_the_same_tree(opened, blocks):
    card = small_card(blocks)
    card.bank(jv80.PATCH, [patch(jv80.PATCH, "One", {"wave_number": 1})], blocks - 1)
    image = card.descrambled()
    dump = scramble(image)
    forms = [
        (dump, b"Roland JV80 ", True, False),
        (image, bytes.fromhex("A4 E9 EB 29 A5 E3 4C 1C"), False, False),
        (swap_bytes(dump), b"oRaldnJ ", True, True),
        (swap_bytes(image), bytes.fromhex("E9 A4 29 EB E3 A5 1C 4C"), False, True),
        (dump[:32] + image[32:], b"Roland JV80 ", False, False),
    ]
    trees = []
    for data, first_bytes, *wiring in forms:
        assert data.startswith(first_bytes)
        root = opened(data)
        info = load(root / "info.json")
        assert [info["name"], info["scrambled"], info["byte_swapped"]] == [
            "romfs test card",
            *wiring,
        ]
        trees.append(snapshot(root) | {"info.json": None})
    assert len(trees[0]) == 15
    assert all(tree == trees[0] for tree in trees)


def test_a_known_board_shows_its_title(opened):
    info = load(opened(small_card(label="SR-JV80-06 Dance").dump()) / "info.json")
    assert (info["name"], info["board"], info["title"]) == (
        "SR-JV80-06 Dance",
        "SR-JV80-06",
        "Dance",
    )
    info = load(opened(small_card(label="POP Exp  Ver1.00").dump()) / "info.json")
    assert (info["name"], info["label"]) == ("SR-JV80-01 Pop", "POP Exp  Ver1.00")


def test_empty_folders_are_left_out(opened):
    assert names(opened(small_card().dump())) == ["info.json", "Samples", "Multisamples"]


@pytest.mark.parametrize("form", [bytes, swap_bytes])
@pytest.mark.parametrize(
    ("start", "name"),
    [(b"Roland SRX-01", "SRX"), (b"JP-800 WAVE", "JD-800"), (b"RK-10E WAVE", "JD-990")],
)
def test_relatives_are_refused_by_name(opened, form, start, name):
    with pytest.raises(UnsupportedError, match=rf"card0\.bin: .*{name}"):
        opened(form(start.ljust(MIB, b"\0")))


def test_an_srx_board_is_refused_by_name_when_descrambled_too(opened, unpacked):
    dump = unpacked("wave-roms/synthetic-srx.bin.xz").read_bytes()[:MIB]
    for data in (dump, Wiring(True, False, wide=True).read_page(MemorySource(dump), 0)):
        with pytest.raises(UnsupportedError, match="an SRX expansion board"):
            opened(data)


def test_the_waves_of_an_xv_are_refused_by_name(opened):
    with pytest.raises(UnsupportedError, match=r"card0\.bin: .*XV-3080"):
        opened((bytes(32) + b"XV3080ROM_Ver001").ljust(MIB, b"\0"))


@pytest.mark.parametrize("chip", ["jv880_waverom1", "jv880_rom2", "jv1080_waverom1", "jv1080_prom"])
def test_a_synthesizers_own_chips_are_not_taken_for_cards(unpacked, chip):
    assert probe(MemorySource(unpacked(f"wave-roms/synthetic-{chip}.bin.xz").read_bytes())) is None


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"Roland JV80 patch list\n" * 900,
        b"Roland SRX boards I own\n" * 9,
        b"JP-8000 USER PATCH".ljust(4096, b"\0"),
    ],
    ids=["empty", "list", "notes", "librarian"],
)
def test_files_that_only_begin_alike_are_not_claimed(data):
    assert probe(MemorySource(data)) is None


def test_a_wave_rom_without_tables_is_refused(opened):
    with pytest.raises(SourceError, match="no sample table") as caught:
        opened(SIGNATURE.ljust(2 * MIB, b"\0"))
    assert not isinstance(caught.value, UnrecognisedError)


def test_everything_but_audio_is_read_without_numpy():
    script = (
        "import sys, romfs\n"
        "root = romfs.open(sys.argv[1])\n"
        "assert (root / 'info.json').size and 'romfs.jv.tables' not in sys.modules\n"
        "assert sum(path.size for path in root.rglob('*') if path.is_file()) > 1e6\n"
        "assert 'numpy' not in sys.modules\n"
    )
    subprocess.run([sys.executable, "-c", script, IMAGES / "demo-card.bin"], check=True)
