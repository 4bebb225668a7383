"""Damage spoils only its own item, and nothing gets past romfs's own errors."""

import random

import numpy as np
import pytest

from romfs import LimitError, RomfsError, SourceError
from romfs.jv.tables import jd990, jv80, jv1080
from tests.builders import sounds
from tests.builders.srjv80 import MIB, ONE_SHOT, encode, patch, rhythm_set, scramble
from tests.formats.srjv80.support import only, small_card, sums, wav
from tests.support import load, names, run, snapshot


def warnings_of(root, number):
    return load(root / "Samples/samples.json")["samples"][number - 1].get("warnings")


@pytest.mark.parametrize("size", [32, 5000, MIB // 2, MIB, 2 * MIB - 1])
def test_a_dump_cut_before_its_tables_is_refused(opened, size):
    with pytest.raises(SourceError, match=rf"card0\.bin: a truncated .* it has {size:,} bytes"):
        opened(small_card(2).dump()[:size])


def test_a_dump_cut_after_its_tables_keeps_what_survives(opened, saved):
    card = small_card(2)
    deltas, exponents, values = encode(sounds.sine(80, 700_000))
    start = card.store(deltas, exponents)
    card.record(start, start + 80, start + len(values) - 1)
    card.record(MIB + 0x8000, MIB + 0x8000, MIB + 0x9000)
    card.bank(jv80.PATCH, [patch(jv80.PATCH, "Lost", {})])
    tables = card.descrambled()[-362 - 60 - 4 * 18 : -362]
    card.write(0x4000 * 2 - len(tables), tables)
    card.point(0, 0, 2, 4, 0x8000 - len(tables))
    card.point(0, 1, 1, 1, 0x8000 - 60)
    data = scramble(card.image)[: MIB - 1]

    root, survivors = opened(data), MIB // 2 - start
    assert names(root / "Samples")[:4] == [
        "0001 Sine C3.wav",
        "0002 Sine C5.wav",
        "0003 Unused C4 (damaged).wav",
        "0004 Unused C4 (damaged).wav",
    ]
    assert (sums(root, 3), wav(root, 3).loop) == (values[:survivors].tolist(), None)
    assert warnings_of(root, 3) == [f"the dump is truncated: {survivors} of 700000 frames survive"]
    assert sums(root, 4) == []
    assert "Patches" not in names(root)
    result = run("check", saved(data))
    assert result.returncode == 1
    assert "may be truncated" in result.stdout
    assert "the JV-80 patch table (1 at 0x1ffe96) runs past the end" in result.stdout


def test_bytes_after_a_whole_card_are_only_remarked_on(saved):
    result = run("check", saved(small_card().dump() + b"\x1a" * 128))
    assert result.returncode == 0
    assert "128 bytes follow" in result.stdout


@pytest.mark.parametrize(
    ("start", "end"), [(0x9000, 0x8FFF), (0xFF000, MIB + 0x9000), (0x100, 0x9000)]
)
def test_impossible_addresses_give_an_empty_sample_and_no_instrument(opened, start, end):
    card = small_card(2)
    card.multisample("Bad", [(127, card.record(start, end, end))])
    root = opened(card.dump())
    assert names(root / "Multisamples/002 Bad") == ["002 Bad.json", "0003 Bad C4 (damaged).wav"]
    assert warnings_of(root, 3) == [f"no sample can run from {start:#x} to {end:#x}"]
    assert (sums(root, 3), len(sums(root, 1)), warnings_of(root, 1)) == ([], 1000, None)


@pytest.mark.parametrize("loop", [0x8100, 0x10])
def test_an_impossible_loop_is_dropped_unless_nothing_would_use_it(opened, loop):
    card = small_card()
    card.record(0x8000, loop, 0x8063)
    card.record(0x8000, loop, 0x8063, ONE_SHOT)
    root = opened(card.dump())
    assert (sums(root, 3), wav(root, 3).loop) == (sums(root, 1)[:100], None)
    assert "impossible" in only(warnings_of(root, 3))
    assert warnings_of(root, 4) is None


@pytest.mark.parametrize(
    ("zones", "wanted", "warning"),
    [
        ([(10, 0), (20, None), (127, 1)], [(0, 10, 1), (11, 20, None), (21, 127, 2)], None),
        ([(10, 0), (10, 1), (127, 1), (5, 9)], [(0, 10, 1), (11, 127, 2)], None),
        ([(10, 0), (90, 1), (0, None)], [(0, 10, 1), (11, 127, 2)], None),
        (
            [(n, n % 2) for n in range(16)],
            [(n, n if n < 15 else 127, n % 2 + 1) for n in range(16)],
            None,
        ),
        ([(60, 0), (50, 1)], [(0, 127, 1)], "zone 2 runs from key 61 to key 50"),
        ([(60, 0), (200, 1)], [(0, 127, 1)], "zone 2 runs from key 61 to key 200"),
        ([(60, 0), (127, 2)], [(0, 127, 1)], "zone 2 plays sample 3, but there are only 2"),
        ([(127, 7)], [], "zone 1 plays sample 8"),
    ],
)
def test_where_a_multisample_ends(opened, zones, wanted, warning):
    card = small_card()
    card.multisample("Odd", zones)
    document = load(opened(card.dump()) / "Multisamples/002 Odd/002 Odd.json")
    assert [
        (zone["low_key"], zone["high_key"], zone["sample"] and zone["sample"]["number"])
        for zone in document["zones"]
    ] == wanted
    assert only(document["warnings"]).startswith(warning) if warning else "warnings" not in document


def test_limits(opened):
    card = small_card()
    for _ in range(40):
        card.record(0x8000, 0x8000, 0xFF000)
    with pytest.raises(LimitError, match="32 times"):
        opened(card.dump())

    card = small_card()
    card.point(0, 3, 2, 2049, 0x9000)
    root = opened(card.dump())
    assert "more than the limit of 2048" in only(load(root / "info.json")["warnings"])
    assert "Patches" not in names(root)

    card.point(0, 0, 2, 8193, 0x9000)
    with pytest.raises(LimitError, match="8193 sample records"):
        opened(scramble(card.image))


@pytest.mark.parametrize("seed", range(8))
def test_a_mutated_card_reads_whole_or_is_refused(opened, seed):
    card = small_card(2)
    tones = [{"wave_number": 1}] * 4
    for block, layout in enumerate((jv80.PATCH if seed % 2 else jd990.PATCH, jv1080.PATCH)):
        card.bank(layout, [patch(layout, "Patch", *tones)], block)
    layout = jv80.RHYTHM_SET if seed % 2 else jv1080.RHYTHM_SET
    card.bank(layout, [rhythm_set(layout, "Kit", dict.fromkeys(range(36, 97), tones[0]))])
    image = card.descrambled()
    tables = int.from_bytes(image[0x80:0x84])
    places = [range(0x50, 0x94), range(tables, tables + 96), range(tables + 96, len(image))]
    chance, read = random.Random(seed), 0
    for _ in range(8):
        data = np.frombuffer(image, np.uint8).copy()
        for place, count in zip(places, (chance.randrange(2), 4, 1500), strict=True):
            data[chance.sample(place, count)] = list(chance.randbytes(count))
        try:
            root = opened(data.tobytes())
        except RomfsError:
            continue
        files = snapshot(root)
        assert all((root / name).size == len(content) for name, content in files.items())
        read += 1
    assert read >= 4
