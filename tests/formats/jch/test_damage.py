import random

import pytest

import romfs
from tests.builders import demo_song, jch
from tests.builders.jch import Disk, Subtune, patched, psid, song
from tests.formats.jch.support import SMALL_SONG, damage, heard, read_midi
from tests.support import load, names, snapshot

THREE_SUBTUNES = song(
    ["C-4 D-4", "E-4 F-4 G-4"],
    [Subtune([[1], [1], [1]]), Subtune([[1, 2], [1, 1, 1], [1]]), Subtune([[1], [1], [1]])],
)
SECOND_RECORD = jch.SUBTUNES + 8
SECOND_ORDER = jch.ORDERS[0] + 4
SECOND_SLOT = jch.SLOTS + 512


def assert_only_subtune_2_suffers(root, intact):
    spoiled = snapshot(root / "Subtunes")
    for name, data in intact.items():
        assert name.startswith("02") or spoiled[name] == data


@pytest.mark.parametrize(
    ("changes", "fault", "notes_left"),
    [
        ({SECOND_RECORD: "FFFF"}, "starts at $FFFF, outside its area", 0),
        ({SECOND_RECORD: "D020"}, "starts at $20D0, in the middle of an entry", 0),
        ({SECOND_ORDER + 2: "0502"}, "has 05 02 at entry 1, not a transpose and a sequence", 2),
        ({SECOND_ORDER + 2: "8080"}, "has 80 80 at entry 1, not a transpose and a sequence", 2),
        ({SECOND_RECORD: "C924", 0x24C9: "8001"}, "has no end mark", 2),
    ],
)
def test_a_damaged_order_list_spoils_only_its_voice(tree, changes, fault, notes_left):
    intact = snapshot(tree(THREE_SUBTUNES, "tune") / "Subtunes")
    root = tree(patched(THREE_SUBTUNES, changes))
    assert damage(root) == {"Subtunes/02.json": [f"voice 0: the order list {fault}"]}
    voices = heard(root / "Subtunes/02 (damaged).mid")
    assert [len(notes) for notes in voices] == [notes_left, 6, 6]
    assert fault in (root / "Subtunes/02 (damaged).txt").read_text()
    assert_only_subtune_2_suffers(root, intact)


@pytest.mark.parametrize(
    ("data", "fault", "rows_left"),
    [
        (patched(THREE_SUBTUNES, {SECOND_SLOT + 6: "8360"}), "row 1 is 83 60", 1),
        (patched(THREE_SUBTUNES, {SECOND_SLOT + 6: "8330"}), "row 1 is 83 30", 1),
        (patched(THREE_SUBTUNES, {SECOND_SLOT + 7: "60"}), "row 1 is 80 60", 1),
        (patched(THREE_SUBTUNES, {SECOND_SLOT + 4: "7F"}), "it has no rows", 0),
        (patched(THREE_SUBTUNES, {SECOND_SLOT + 4: "8030" * 126}), "slot ends at row 126", 126),
        (patched(THREE_SUBTUNES, {jch.SEQUENCES_HIGH + 2: "00"}), "is outside the file", 0),
        (patched(THREE_SUBTUNES, {jch.SEQUENCES_HIGH + 2: "19"}), "holds no sequence", 0),
        (THREE_SUBTUNES[:-247], "the file ends at row 2", 2),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_sequence_spoils_only_the_subtunes_that_use_it(tree, data, fault, rows_left):
    intact = snapshot(tree(THREE_SUBTUNES, "tune") / "Subtunes")
    root = tree(data)
    found = damage(root)
    assert list(found) == ["Subtunes/02.json", "Sequences/002.json"]
    assert fault in found["Sequences/002.json"][0]
    assert len(load(root / "Sequences/002.json")["rows"]) == rows_left
    assert len(heard(root / "Subtunes/02 (damaged).mid")[0]) == 2 + rows_left
    assert_only_subtune_2_suffers(root, intact)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({SECOND_RECORD: bytes(8)}, "outside its area"),
        ({SECOND_RECORD + 6: "81"}, "speed 129 halts the player"),
        ({SECOND_RECORD + 6: "00"}, "no usable swing"),
    ],
)
def test_a_subtune_with_no_rows_left_has_only_its_json(tree, changes, fault):
    root = tree(patched(THREE_SUBTUNES, changes))
    assert names(root / "Subtunes")[2:5] == ["01.txt", "02.json", "03.json"]
    assert fault in damage(root)["Subtunes/02.json"][0]


def test_a_pass_is_limited_and_so_is_a_song(tree):
    subtunes = [Subtune([[1] * entries, [], []]) for entries in (132, 100, 100, 100, 70)]
    root = tree(song(["--- " * 125], [*subtunes, Subtune([[], [1] * 30, []])]))
    found = [load(path) for path in root.glob("Subtunes/*.json")]
    assert [subtune["rows"] for subtune in found] == [16384, 12500, 12500, 12500, 8750, 2902]
    assert damage(root) == {
        "Subtunes/01.json": ["voice 0: the order list is cut at the limit of 16384 rows"],
        "Subtunes/06.json": ["voice 1: the order list is cut at the limit of 2902 rows"],
    }


def test_a_lost_table_or_entry_point_leaves_the_notes(tree):
    root = tree(patched(SMALL_SONG, {0x0FC2: "00F0", 0x1003: "00"}))
    assert damage(root) == {
        "info.json": [
            "the file does not hold all of the pulse table",
            "the player's entry points are damaged: song.sid may not play",
        ]
    }
    assert load(root / "tables.json")["pulse"] == []
    assert len(heard(root / "Subtunes/01.mid")[0]) == 2


def test_a_song_cut_before_its_tables_is_an_error(tree):
    with pytest.raises(romfs.SourceError, match=r"tune\.prg: .* ends before its tables"):
        tree(SMALL_SONG[:1000])


@pytest.mark.parametrize("wrap", [bytes, psid])
def test_bytes_past_the_end_of_memory_are_left_out(tree, wrap):
    root = tree(wrap(SMALL_SONG + bytes(100_000)))
    assert len((root / "song.sid").read_bytes()) == 0x7C + 2 + 0x10000 - jch.LOAD
    assert "past the end of a C64's memory" in load(root / "info.json")["warnings"][0]


@pytest.mark.parametrize(
    "wrap", [bytes, psid, lambda data: Disk([(b"A", data), (b"B", data)]).data]
)
def test_any_mutation_reads_whole_or_is_refused(tree, wrap):
    original = wrap(demo_song.build())
    # Most of a song is unused zeros, where a change would test nothing.
    in_use = [offset for offset, byte in enumerate(original) if byte]
    chance, opened = random.Random(6), 0
    for _ in range(120):
        data = bytearray(original)
        for offset in chance.sample(in_use, chance.choice([1, 8, 60])):
            data[offset] = chance.choice([0, 0x7F, 0x80, 0xFE, 0xFF, chance.randrange(256)])
        if chance.random() < 0.2:
            del data[chance.randrange(len(data)) :]
        try:
            root = tree(data)
        except romfs.SourceError:
            continue
        with root:
            opened += bool(snapshot(root))
            for path in root.rglob("*.mid"):
                assert read_midi(path).length > 0
    assert opened > 60
