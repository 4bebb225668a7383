"""Packed tunes: made by the builder, and the corpus's, against what their own players did."""

import hashlib

import pytest

import romfs
from romfs.formats.jch import probe
from romfs.media.source import MemorySource
from romfs.releases import Release
from tests.builders.jch import Disk, psid
from tests.builders.packed_jch import SAVED_TRANSPOSES, Subtune, small_tune, tune
from tests.formats.jch.support import SMALL_SONG, SOFT, STRUCK, Heard, damage, heard
from tests.support import load, names

SILENT = "80 00 FF"


def one_voice(sequences, order, loop=None, **options):
    """Sequence 0 is a rest, which the other two voices play."""
    subtune = Subtune((order, SILENT, SILENT), loops=loop and (loop, 0, 0))
    return tune(["---", *sequences], [subtune], **options)


def struck(path):
    return [
        [[note.start_frame, note.key, note.program] for note in notes if note.velocity == STRUCK]
        for notes in heard(path)
    ]


def test_the_corpus_tunes_match_their_own_players(corpus, tree):
    checked = 0
    for name, facts in load(corpus / "sound/jch-expected.json")["made"].items():
        sid = (corpus / "sound" / name).read_bytes()
        disk = Disk([(b"TUNE", sid[0x7C:])]).data
        for root in tree(sid, "a.sid"), tree(sid[0x7C:], "b"), tree(disk, "c.d64") / "001 TUNE":
            info = load(root / "info.json")
            assert (info["player_version"], info["warnings"]) == ("20.G4", [])
            assert info["counts"]["subtunes"] == len(facts["subtunes"])
            for number, wanted in enumerate(facts["subtunes"], 1):
                subtune = load(root / f"Subtunes/{number:02}.json")
                assert (subtune["frames"], subtune.get("warnings")) == (wanted["frames"], None)
                for ours, theirs in ("rows", "rows"), ("order_end", "end"), ("loop_row",) * 2:
                    assert [voice[ours] for voice in subtune["voices"]] == wanted[theirs]
                voices = enumerate(struck(root / f"Subtunes/{number:02}.mid"))
                text = "".join(f"{v} {f} {k} {i}\n" for v, notes in voices for f, k, i in notes)
                assert hashlib.sha256(text.encode()).hexdigest() == wanted["struck_sha256"]
                checked += 1
    assert checked == 15


def test_packing_keeps_the_tables_and_the_rows(corpus):
    with (
        romfs.open(corpus / "sound/made_colgate_packed_b100.sid") as packed,
        romfs.open(corpus / "jch/Colgate_Title_and_Jingles.np20") as editor,
    ):
        assert names(packed) == names(editor)
        assert heard(packed / "Subtunes/01.mid") == heard(editor / "Subtunes/01.mid")
        ours, theirs = (
            load(root / "tables.json") | load(root / "instruments.json")
            for root in (packed, editor)
        )
    assert ours.pop("hard_restart") == theirs["hard_restart"]
    lengths = {"fine_tune": 3, "arpeggio": 96, "pulse": 13, "filter": 9, "instruments": 28}
    assert {name: len(ours[name]) for name in lengths} == lengths
    assert ours == {name: theirs[name][: len(rows)] for name, rows in ours.items()}


@pytest.mark.parametrize("base", [0x0400, 0x1000, 0x4F37, 0xF700])
@pytest.mark.parametrize("version", ["20.G0", "20.G1/G2", "20.G4"])
def test_a_tune_opens_wherever_it_loads(tree, base, version):
    program = small_tune(base=base, version=version, credit=b"MY OWN WORDS", pulse="0881020000")
    root = tree(program)
    info = load(root / "info.json")
    assert info["description"] == f"packed JCH NewPlayer {version} tune"
    assert info["counts"] == {"subtunes": 2, "sequences": 3}
    (pulse,) = load(root / "tables.json")["pulse"]
    assert pulse["step_per_frame"] == (129 if version == "20.G4" else -1)
    assert not damage(root)
    sid = (root / "song.sid").read_bytes()
    assert (sid[10:16].hex(), sid[0x7C:]) == (f"{base:04x}{base + 3:04x}0002", program)


def test_an_event_lasts_several_rows_and_keeps_its_length(tree):
    root = tree(one_voice(["C-4:I1*3 D-4*3 E-4:tie*2 ---*2 +++"], "82 01 FF"))
    assert heard(root / "Subtunes/01.mid")[0] == [
        Heard(0, 12, 62, 1),
        Heard(12, 24, 64, 1),
        Heard(24, 32, 66, 1, SOFT),
        Heard(40, 44, 66, 1, SOFT),
    ]


def test_an_event_can_have_several_commands_in_any_order(tree):
    root = tree(one_voice([bytes.fromhex("C1 81 A1 C0 30 7F")], "80 01 FF"))
    assert heard(root / "Subtunes/01.mid")[0] == [Heard(0, 12, 60, 1)]
    row = load(root / "Sequences/001.json")["rows"][0]
    assert (row["earlier_super"][0]["speed"], row["super"]["row"]) == (5, 0)
    assert "C-4  I01 S01 S00" in (root / "Subtunes/01.txt").read_text()


def test_a_stop_loses_the_whole_last_event(tree):
    root = tree(one_voice(["C-4*2 D-4*5"], "80 01 FE"))
    assert heard(root / "Subtunes/01.mid")[0] == [Heard(0, 8, 60, 0)]
    assert load(root / "Subtunes/01.json")["rows"] == 7


def test_a_voice_goes_on_from_its_loop_point_with_the_transpose_that_it_has(tree):
    subtune = Subtune(("80 01 01 85 01 FF", "80 02 FF", SILENT), loops=(2, 0, 0))
    root = tree(tune(["---", "C-4", "---*7"], [subtune]))
    assert [note.key for note in heard(root / "Subtunes/01.mid")[0]] == [60, 60, *[65] * 5]
    voice = load(root / "Subtunes/01.json")["voices"][0]
    assert (voice["loop_entry"], voice["loop_row"]) == (1, 1)
    assert "Voice 0 loops to row 1\n" in (root / "Subtunes/01.txt").read_text()


def test_loop_points_and_the_mask_count_only_if_the_player_heeds_them(tree):
    subtune = Subtune(("80 01 01 FF", "80 02 FF", SILENT), loops=(2, 0, 0), mask=5)
    for credit, loop_row, frames in (b"-", 1, 8), (b"\0", 0, 12):
        root = tree(tune(["---", "C-4", "D-4:S1"], [subtune], credit=credit), f"{frames}.prg")
        found = load(root / "Subtunes/01.json")
        # The speed command is in the voice that the mask switches off.
        assert (found["voices"][0]["loop_row"], found["frames"]) == (loop_row, frames)


def test_an_order_list_with_no_transpose_has_the_saved_one(tree):
    program = bytearray(one_voice(["C-4"], "01 FF"))
    program[2 + SAVED_TRANSPOSES] = 2 * 7
    assert heard(tree(program) / "Subtunes/01.mid")[0][0].key == 67


def test_a_row_beyond_its_table_is_shown_if_the_tune_names_it(tree):
    root = tree(one_voice(["C-4:I3"], "80 01 FF", instruments="00" * 13))
    assert [one["number"] for one in load(root / "instruments.json")["instruments"]] == [0, 3]


@pytest.mark.parametrize(
    ("sequence", "order", "loop", "fault"),
    [
        ("80 30 30", "80 01 FF", None, "it has no end mark"),
        ("80" + "30" * 255 + "7F", "80 01 FF", None, "it has no end mark"),
        ("30 7F", "80 01 FF", None, "its first note has no length"),
        ("7F", "80 01 FF", None, "it has no rows"),
        ("80 30 A1 7F", "80 01 FF", None, "row 1 has a command and no note"),
        ("80 30 7F", "80 01 02 FF", None, "its address is not in the file"),
        ("80 30 7F", "80 01 85 86 01 FF", None, "has 85 86 at entry 1"),
        ("80 30 7F", "80 01 FF", 2, "outside itself"),
    ],
)
def test_damage_ends_the_voice_and_is_told(tree, sequence, order, loop, fault):
    root = tree(one_voice([bytes.fromhex(sequence)], order, loop))
    assert "01 (damaged).mid" in names(root / "Subtunes")
    assert fault in str(damage(root))


def test_the_longest_sequence_is_whole(tree):
    assert not damage(tree(one_voice([bytes.fromhex("80" + "30" * 254 + "7F")], "80 01 FF")))


def test_a_tune_that_is_cut_short_is_never_taken_for_whole(tree):
    whole = small_tune()
    for size in [*range(0x200, 0x7C0, 0x100), *range(0x7C0, len(whole))]:
        try:
            assert damage(tree(whole[:size], f"{size}.prg")), size
        except romfs.SourceError as error:
            assert "cut short" in str(error)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (psid(small_tune(), timer_bits=1), "that is multispeed, or runs from a timer"),
        (psid(small_tune(), entries=(0x1000, 0x1900)), "whose player is wrapped in other code"),
        (psid(small_tune(), entries=(0x1900, 0x1003)), "whose player is wrapped in other code"),
        (psid(small_tune(), entries=(0x1000, 0)), "whose player is wrapped in other code"),
        (psid(b"\0\x08" + bytes(0x800) + small_tune()[2:], entries=(0x800, 0x803)), "whose.*wrap"),
        (small_tune() + small_tune(), "with several players in one file"),
        (small_tune().replace(b"\xc9\xe0", b"\xc9\xd0"), "whose player is not version 20"),
    ],
    ids=["timer", "play", "init", "interrupt", "behind a loader", "two players", "other commands"],
)
def test_what_would_be_misread_is_refused_with_its_cause(tree, data, cause):
    with pytest.raises(romfs.UnsupportedError, match=f"a packed JCH NewPlayer tune {cause}"):
        tree(data)


def test_a_header_may_name_the_routines_themselves_and_counts_the_subtunes(tree):
    root = tree(psid(small_tune(), entries=(0x1040, 0x10C1), subtunes=1))
    assert load(root / "info.json")["counts"]["subtunes"] == 1


def test_only_what_was_refused_before_counts_as_new():
    def since(data):
        return probe(MemorySource(bytes(data))).since

    packed, song = (b"PACKED", small_tune()), (b"SONG", SMALL_SONG)
    assert since(small_tune()) == since(Disk([packed]).data) == Release.V0_3
    assert since(SMALL_SONG) == since(Disk([packed, song]).data) == Release.V0_1


def test_packed_tunes_on_a_disk_displace_no_editor_file(tree):
    disk = Disk([(b"SAME", small_tune()), (b"SAME", SMALL_SONG)])
    packed, song = disk.chains
    for slot in range(2, 130):
        disk.list_file(slot, b"SAME", packed if slot < 98 else song)
    root = tree(disk.data)
    assert names(root)[1:] == [f"{number:03} SAME" for number in range(1, 130) if number != 98]
    assert damage(root)["info.json"] == [
        "098 SAME: skipped: past the limit of 96 packed tunes on a disk",
        "130 SAME: skipped: past the limit of 32 songs on a disk",
    ]
