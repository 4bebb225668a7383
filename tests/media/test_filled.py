"""Sectors that an imaging program filled, and images that were transferred as text."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from romfs.media.filled import Sectors
from romfs.media.source import MemorySource
from romfs.media.text_mode import text_mode_damage

NOISE = random.Random(1).randbytes(16384)
START, LENGTH = 4096, 2048


def repeated(text):
    return (text * LENGTH)[:LENGTH]


def located(filler):
    """As `ddrescue --fill-mode=l-` writes it."""
    line = b"\n# position 0x00001000 sector 0x00000008 status - "
    return b"".join(line + filler[at + len(line) : at + 512] for at in range(0, LENGTH, 512))


FILLERS = {
    "Greaseweazle": repeated(b"-=[BAD SECTOR]=-"),
    "HxC, bad": repeated(b"!! BAD SECTOR !!"),
    "HxC, missing": repeated(b"!!  MISSING   !!"),
    "safecopy": repeated(b"BaDbLoCk"),
    "ddrescue": repeated(b"BAD-SECTOR "),
    "older ddrescue": repeated(b"BAD SECTOR "),
    "ddrescue with places": located(repeated(b"whatever")),
    "dvdisaster": b"dvdisaster dead sector marker\nThis sector".ljust(2012, b"\0")
    + b"dvdisaster dead sector end marker\n\0\0",
}


def with_bytes(data):
    return NOISE[:START] + data + NOISE[START + len(data) :]


RANGES = st.tuples(st.integers(START - 600, START + LENGTH + 9), st.integers(0, 3000))


@pytest.mark.parametrize("name", FILLERS)
@given(RANGES)
def test_any_range_is_silent_where_it_is_filled(name, run):
    sectors = Sectors(MemorySource(with_bytes(FILLERS[name])))
    offset, length = run
    assert sectors.read(offset, length) == with_bytes(bytes(LENGTH))[offset : offset + length]
    is_touched = length > 0 and offset < START + LENGTH and offset + length > START
    assert bool(sectors.count_filled([run])) == is_touched


@pytest.mark.parametrize("name", FILLERS)
@given(
    st.lists(RANGES | st.tuples(st.integers(6, 14).map((512).__mul__), st.just(512)), max_size=4)
)
def test_gathered_ranges_are_too(name, runs):
    gathered = Sectors(MemorySource(with_bytes(FILLERS[name]))).gather(runs)
    assert gathered == MemorySource(with_bytes(bytes(LENGTH))).gather(runs)


@pytest.mark.parametrize(
    "data",
    [
        bytes(LENGTH),
        b"\xf6" * LENGTH,
        repeated(b"A square wave.  "),
        FILLERS["Greaseweazle"][:511] + b"\0",
        NOISE[:256] + FILLERS["Greaseweazle"][:512],
    ],
)
def test_other_bytes_are_left_alone(data):
    sectors = Sectors(MemorySource(with_bytes(data)))
    assert sectors.read(0, len(NOISE)) == with_bytes(data)
    assert sectors.count_filled([(0, len(NOISE))]) == 0


FLOPPY = random.Random(2).randbytes(737_280)


@pytest.mark.parametrize(
    ("data", "sign"),
    [
        (FLOPPY.replace(b"\n", b"\r\n"), "every LF byte has a CR"),
        (FLOPPY.replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"), "every LF byte has a CR"),
        ((FLOPPY + bytes(18432)).replace(b"\n", b"\r\n"), "every LF byte has a CR"),
        (FLOPPY.replace(b"\r\n", b"\n"), "a few bytes short"),
        (FLOPPY, None),
        (FLOPPY + bytes(18432), None),  # 82 cylinders
        (FLOPPY + b"\x1a" * 128, None),
        (FLOPPY[:-9], None),
        (bytes(len(FLOPPY)) + b"a note\r\n", None),
    ],
    ids=range(9),
)
def test_a_floppy_that_was_transferred_as_text(data, sign):
    found = text_mode_damage(MemorySource(data), len(FLOPPY))
    assert [sign in problem.text for problem in found] == [True] * bool(sign)
