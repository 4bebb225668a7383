import pytest

from tests.builders.jch import Disk, patched, sector_offset
from tests.formats.jch.support import SMALL_SONG, damage
from tests.support import load, names, snapshot

TWO_SONGS = [(b"ONE", SMALL_SONG), (b"TWO", SMALL_SONG)]


def program(folder):
    return (folder / "song.sid").read_bytes()[0x7C:]


@pytest.mark.parametrize(
    ("tracks", "error_codes", "size"),
    [(35, False, 174848), (35, True, 175531), (40, False, 196608), (40, True, 197376)],
)
def test_all_four_sizes(tree, tracks, error_codes, size):
    disk = Disk([(b"SONG %d" % n, SMALL_SONG + bytes([n])) for n in range(19)], tracks, error_codes)
    assert len(disk.data) == size
    root = tree(disk.data)
    info = load(root / "info.json")
    assert (info["format"], info["name"], info["id"]) == ("d64", "SONGS", "01")
    assert (info["tracks"], info["counts"]) == (tracks, {"songs": 19, "files": 19})
    for n in range(19):
        assert program(root / f"{n + 1:03} SONG {n}") == SMALL_SONG + bytes([n])
    assert not damage(root)


def test_a_song_on_a_disk_is_the_same_as_alone(tree):
    on_disk, alone = tree(Disk(TWO_SONGS).data) / "001 ONE", tree(SMALL_SONG, "ONE")
    # The catalog says what container a file came in, which a song inside a disk has no need of.
    assert load(on_disk / "info.json") | {"container": None} == load(alone / "info.json")
    assert snapshot(on_disk) | {"info.json": b""} == snapshot(alone) | {"info.json": b""}


def test_names_are_safe_and_distinct(tree):
    stored = [b"SAME", b"SAME", b"../A/B", b"", b"\x93\xc1\x5c1\xa0X."]
    root = tree(Disk([(name, SMALL_SONG) for name in stored]).data)
    assert names(root)[1:] == ["001 SAME", "002 SAME", "003 .._A_B", "004", "005 _A_1 X_"]
    assert load(root / "005 _A_1 X_/info.json")["name"] == "_A£1 X."


def test_songs_are_found_by_content_and_keep_their_slots(tree):
    newer = patched(SMALL_SONG, {0x0FEE: b"21.G5"})
    disk = Disk([*TWO_SONGS, (b"TEXT", b"hello"), (b"NEWER", newer)])
    disk.list_file(0, b"DELETED", disk.chains[0], kind=0)
    disk.list_file(1, b"LOCKED SEQ", disk.chains[1], kind=0xC1)
    disk.list_file(4, b"-------", [(0, 0)], kind=0x80)
    root = tree(disk.data)
    assert names(root) == ["info.json", "002 LOCKED SEQ"]
    info = load(root / "info.json")
    assert [file["type"] for file in info["files"]] == ["SEQ", "PRG", "PRG", "DEL"]
    assert info["files"][1]["size_bytes"] == 5
    assert info["songs"] == [{"number": 2, "name": "LOCKED SEQ", "folder": "002 LOCKED SEQ"}]
    (warning,) = damage(root)["info.json"]
    assert warning.startswith("004 NEWER: skipped: a JCH NewPlayer 21.G5 song")


def test_a_disk_with_a_wiped_header_still_opens(tree):
    disk = Disk(TWO_SONGS)
    disk.put((18, 0), 0, bytes(256))
    assert program(tree(disk.data) / "002 TWO") == SMALL_SONG


@pytest.mark.parametrize(
    ("link", "fault"),
    [
        ((35, 0), "the chain loops back to track 35 sector 0"),
        ((36, 0), "the chain leads to track 36 sector 0, which is not on the disk"),
        ((1, 21), "the chain leads to track 1 sector 21, which is not on the disk"),
        ((0, 255), "the chain has 32 blocks and the directory says 34"),
    ],
)
def test_a_broken_chain_spoils_only_its_song(tree, link, fault):
    disk = Disk(TWO_SONGS)
    disk.put(disk.chains[0][31], 0, bytes(link))
    root = tree(disk.data)
    assert program(root / "001 ONE (damaged)") == SMALL_SONG[: 32 * 254]
    assert program(root / "002 TWO") == SMALL_SONG
    found = damage(root)
    assert found["001 ONE (damaged)/info.json"] == [fault]
    assert all(path.startswith("001 ONE") for path in found)


@pytest.mark.parametrize("block", [0, 3])
def test_a_song_with_nothing_left_is_reported_on_the_disk(tree, block):
    disk = Disk(TWO_SONGS)
    disk.put(disk.chains[0][block], 0, bytes(disk.chains[0][0]))
    root = tree(disk.data)
    assert names(root) == ["info.json", "002 TWO"]
    assert damage(root)["info.json"][-1] == "001 ONE: the chain loops back to track 35 sector 0"


def test_a_looping_directory_lists_each_file_once(tree):
    disk = Disk(TWO_SONGS)
    disk.put((18, 1), 0, bytes((18, 1)))
    root = tree(disk.data)
    assert names(root) == ["info.json", "001 ONE", "002 TWO"]
    assert damage(root) == {"info.json": ["directory: the chain loops back to track 18 sector 1"]}


def test_read_errors_and_unclosed_files_are_damage(tree):
    disk = Disk(TWO_SONGS, error_codes=True)
    disk.data[174848 + sector_offset(35, 2) // 256] = 5
    disk.list_file(1, b"TWO", disk.chains[1], kind=0x02)
    assert damage(tree(disk.data)) == {
        "001 ONE (damaged)/info.json": ["the image records a read error on track 35 sector 2"],
        "002 TWO (damaged)/info.json": ["the drive never finished writing the file"],
    }


def test_sectors_that_an_imaging_program_filled_are_damage(tree):
    disk = Disk([(b"SONG", SMALL_SONG)] * 9)
    for place in (18, 0), (18, 2), disk.chains[0][31]:
        disk.put(place, 0, b"-=[BAD SECTOR]=-" * 16)
    root, unread = tree(disk.data), "could not be read when the image was made"
    assert program(root / "001 SONG (damaged)") == SMALL_SONG[: 31 * 254]
    assert load(root / "info.json")["name"] == ""
    found = damage(root)
    assert found["001 SONG (damaged)/info.json"] == [f"track 34 sector 14 {unread}"]
    assert found["info.json"] == [
        f"the sector with the disk's name {unread}",
        f"directory: track 18 sector 2 {unread}",
    ]


def test_an_image_cut_short_keeps_the_songs_before_the_cut(tree):
    disk = Disk([*TWO_SONGS, (b"THREE", SMALL_SONG)])
    root = tree(disk.data[: sector_offset(34, 0) + 9])
    assert names(root) == ["info.json", "002 TWO", "003 THREE"]
    size_fault, file_fault = damage(root)["info.json"]
    assert "cut short" in size_fault
    assert file_fault == "001 ONE: the image ends before track 35 sector 0"


def test_entries_that_share_one_song_are_limited(tree):
    disk = Disk(TWO_SONGS)
    for slot in range(33):
        disk.list_file(slot, b"AGAIN", disk.chains[0])
    root = tree(disk.data)
    assert load(root / "info.json")["counts"] == {"songs": 32, "files": 33}
    assert damage(root) == {
        "info.json": ["033 AGAIN: skipped: past the limit of 32 songs on a disk"]
    }
