"""The codec, what each loop type plays, and how little is decoded."""

from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import romfs
from romfs.jv import dpcm
from romfs.library import Library
from tests.builders import sounds
from tests.builders.srjv80 import ALTERNATE, FORWARD, ONE_SHOT, REVERSE, CardBuilder, encode
from tests.formats.srjv80.support import sums, wav
from tests.support import load

VALUES = [5, 0, 3, 7, 4, 0]


def card_of(values, first, loop, flags):
    """One sample over `values`, with its start and loop as indexes into them."""
    card = CardBuilder()
    address = card.store(np.diff(values, prepend=0), [0])
    card.record(address + first, address + loop, address + len(values) - 1, flags)
    return card.dump()


def test_the_exponent_goes_by_address_and_the_sum_begins_at_the_start(opened):
    card = CardBuilder()
    card.write(0x400, b"\x52")
    card.write(0x8000, b"\x11" * 14 + bytes.fromhex("10 F0 7F 80"))
    card.record(0x800E, 0x8011, 0x8011, ONE_SHOT)
    assert sums(opened(card.dump()), 1) == [64, 0, 4064, -32]


def test_an_exponent_above_ten_gives_no_step(opened):
    card = CardBuilder()
    start = card.store([1] * 48, [10, 11, 0])
    card.record(start + 15, start, start + 32, ONE_SHOT)
    assert sums(opened(card.dump()), 1) == [1024] * 17 + [1025]


def test_sums_beyond_eighteen_bits_are_clamped_and_come_back(opened):
    card = CardBuilder()
    start = card.store([100, 100, -100, -100, -100, -100, 100], [10])
    card.record(start, start, start + 6, ONE_SHOT)
    assert sums(opened(card.dump()), 1) == [102400, 131071, 102400, 0, -102400, -131072, -102400]


@pytest.mark.parametrize(
    ("first", "loop", "flags", "played", "played_loop", "stored_loop"),
    [
        (0, 2, FORWARD, VALUES, (0, 2, 5), (0, 2, 5)),
        (0, 5, FORWARD, VALUES, None, None),
        (0, 2, ALTERNATE, [*VALUES, -4, -7, -3, 0], (0, 2, 9), (1, 2, 5)),
        (0, 0, ALTERNATE, [*VALUES, -4, -7, -3, 0, -5, 0], (0, 0, 11), (1, 0, 5)),
        (0, 2, ONE_SHOT, VALUES, None, None),
        (0, 2, ONE_SHOT | ALTERNATE, VALUES, None, None),
        (0, 2, 4, VALUES[::-1], None, None),
        (0, 2, REVERSE, VALUES[::-1], None, None),
        (3, 2, FORWARD, [4, 1, -3, 0, 4, 1, -3], (0, 3, 6), None),
        (3, 2, ALTERNATE, [4, 1, -3, -7, -10, -6, -3, 0, 4, 1, -3], (0, 3, 10), None),
    ],
)
def test_loop_types(opened, first, loop, flags, played, played_loop, stored_loop):
    data = card_of(VALUES, first, loop, flags)
    root = opened(data)
    assert (sums(root, 1), wav(root, 1).loop) == (played, played_loop)
    root = opened(data, as_stored=True)
    stored = list(accumulate(np.diff(VALUES, prepend=0)[first:]))
    assert (sums(root, 1), wav(root, 1).loop) == (stored, stored_loop)


def test_a_record_describes_the_file_and_the_card(opened):
    card = CardBuilder()
    start = card.store(np.diff(VALUES, prepend=0), [0])
    card.multisample("Vox", [(127, card.record(start, start + 2, start + 5, 1, 47, -2.5, 1, 90))])
    assert load(opened(card.dump()) / "Samples/samples.json")["samples"] == [
        {
            "kind": "sample",
            "number": 1,
            "name": "Vox B2",
            "file": "0001 Vox B2.wav",
            "rate_hz": 32000,
            "bits": 24,
            "frames": 10,
            "root_key": 47,
            "root_note": "B2",
            "tune_cents": -2.5,
            "loop_type": "forward",
            "loop_start_frame": 2,
            "loop_end_frame": 9,
            "loop_mode": "alternating",
            "level": 90,
            "loop_tune_cents": 1,
            "flags": 1,
            "start_address": 0x8000,
            "loop_address": 0x8002,
            "end_address": 0x8005,
            "multisamples": [{"number": 1, "name": "Vox"}],
        }
    ]


@pytest.fixture(scope="module")
def long_card(tmp_path_factory):
    """A long sample played forwards, alternating and reversed, and the PCM of each."""
    card = CardBuilder(2)
    card.store(np.zeros(600_000), [0])
    deltas, exponents, values = encode(0.3 * sounds.noise(900_000, 5))
    start = card.store(deltas, exponents)
    for flags in (FORWARD, ALTERNATE, REVERSE):
        card.record(start, start + 700_001, start + len(values) - 1, flags)
    path = tmp_path_factory.mktemp("long") / "long.bin"
    path.write_bytes(card.dump())
    way_back = 2 * values[-1] - values[700_000:-1][::-1]
    pcm = [
        (64 * frames).astype("<i4").view(np.uint8).reshape(-1, 4)[:, :3].tobytes()
        for frames in (values, np.append(values, way_back), values[::-1])
    ]
    return path, pcm


def wav_files(library):
    return library.root.listing().get("Samples").listing().nodes[:3]


ranges = st.tuples(st.integers(0, 2), st.integers(0, 3_400_000), st.integers(0, 250_000))


@given(st.lists(ranges, min_size=1, max_size=4))
def test_any_reads_in_any_order_are_slices_of_the_whole(long_card, reads):
    path, pcm = long_card
    with Library(str(path), cache_bytes=1) as library:
        for index, offset, length in reads:
            file, wanted = wav_files(library)[index], pcm[index][offset : offset + length]
            assert file.read(44 + offset, len(wanted)) == wanted


def test_threads_read_the_same_bytes(long_card):
    path, pcm = long_card
    reads = [(n % 3, n * 7_919_993 % 2_600_000) for n in range(120)]
    with Library(str(path), cache_bytes=1 << 20) as library, ThreadPoolExecutor(8) as pool:
        found = pool.map(lambda read: wav_files(library)[read[0]].read(44 + read[1], 9000), reads)
        assert list(found) == [pcm[index][offset : offset + 9000] for index, offset in reads]


@pytest.fixture
def decoded(monkeypatch):
    """The number of frames in each call of the decoder."""
    counts, steps = [], dpcm.steps

    def counting(rom, address, count):
        counts.append(count)
        return steps(rom, address, count)

    monkeypatch.setattr(dpcm, "steps", counting)
    return counts


def test_sizes_headers_and_text_decode_nothing(long_card, decoded):
    with romfs.open(long_card[0]) as root:
        assert all(path.size for path in root.glob("Samples/*"))
        assert (root / "Samples/samples.json").read_bytes()
    with Library(str(long_card[0])) as library:
        for file in wav_files(library):
            assert file.read(0, 44).startswith(b"RIFF")
            assert b"INAM" in file.read(file.size - 60, 60)
    assert decoded == []


def test_read_ahead_decodes_no_more_than_it_reads(long_card, decoded):
    with Library(str(long_card[0])) as library:
        wav_files(library)[0].read(0, 16384)
    assert decoded == [5447]


def test_only_the_first_far_read_sums_from_the_top(long_card, decoded):
    with Library(str(long_card[0])) as library:
        file = wav_files(library)[0]
        file.read(2_600_000, 100)
        decoded.clear()
        file.read(1_300_000, 100)
    assert decoded == [32768]
