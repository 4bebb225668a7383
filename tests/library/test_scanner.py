"""What a scan unpacks, what it makes of the files that it skips, and what it does not keep."""

import subprocess
import sys
import zlib
from functools import cache, partial

import numpy as np
import pytest

import romfs
from romfs.errors import PassingError
from romfs.library import Library
from romfs.library.collection import Collection
from romfs.library.found import Candidate, FoundImage, Payload
from romfs.library.scanner import Scanner
from romfs.media import activity
from romfs.media.source import MemorySource
from romfs.media.spool import Spool
from tests.builders import containers, s7xx, sysex
from tests.builders.containers import SINGLE_FILE, gz, raw, seven_zip_of, tar_of, xz, zip_of, zst
from tests.media.containers.support import damage, disk, floppy, opened, write
from tests.search.finding import found_paths
from tests.support import eventually, load, names, run

LONG, LAST = "Samples/0001 SMP Long.wav", "Samples/0002 SMP Last.wav"
README = {"readme.txt": b"Enjoy"}
SHEET = {"a.cue": containers.cue_sheet("a.bin").encode()}
DUMP = b"".join(sysex.jp_user_patch(0, sysex.jp_patch("Patch")))
JPEG = b"\xff\xd8\xff\xe0" + np.random.RandomState(0).bytes(300_000)


@cache
def large(megabytes=9):
    """Its last sample lies at its end."""
    silence = s7xx.Sample("SMP:Long", np.zeros((megabytes - 3) << 19, "<i2"))
    return bytes(s7xx.Disk([silence, s7xx.Sample("SMP:Last", np.arange(999))]).image())


def scanner_of(files, source=MemorySource):
    candidates = [
        Candidate(name, name, len(data), partial(Payload, source(data, name), 0))
        for name, data in files.items()
    ]
    return Scanner(lambda: candidates, Spool()), candidates


def contents(files):
    return scanner_of(files)[0].contents()


@pytest.fixture
def reached(monkeypatch):
    """The furthest that any stream has been unpacked."""
    positions = [0]
    monkeypatch.setattr(activity, "note", lambda verb, name, done=0, *_: positions.append(done))
    return lambda: max(positions)


LAZY = {
    "7z": lambda: seven_zip_of({"a.iso": large(), **README, "Scans/front.jpg": JPEG}),
    "7z, CUE, 2352-byte mode 1 sectors": lambda: seven_zip_of({"a.bin": raw(large()), **SHEET}),
    "7z, NRG": lambda: seven_zip_of({"a.nrg": containers.nrg(large()), **README}),
    "gzip, tar": lambda: gz(tar_of({"a.iso": large(), **README})),
    "xz, tar, 2352-byte mode 1 sectors": lambda: xz(tar_of({"a.bin": raw(large()), **SHEET})),
    "zstd, tar": lambda: zst(tar_of({**README, "a.iso": large()})),
    "gzip": lambda: gz(large()),
    "xz, 2352-byte mode 1 sectors": lambda: xz(raw(large())),
    "zip, CUE, 2352-byte mode 1 sectors": lambda: zip_of({"a.bin": raw(large()), **SHEET}),
    "zip, MDX": lambda: zip_of({"a.mdx": containers.mdx(large())}),
}


@pytest.mark.parametrize("container", LAZY)
def test_the_top_folder_needs_only_the_first_megabytes(container, tmp_path, reached):
    path = write(tmp_path, {"a": LAZY[container]()})
    with Library(str(path)) as library:
        assert "Samples" in library.root.listing().names
    assert 0 < reached() < 4 << 20
    assert (opened(path)[1], damage(path)) == (container, [])


@pytest.mark.parametrize("container", LAZY)
def test_finding_a_sample_needs_only_the_first_megabytes(container, tmp_path, reached):
    path = write(tmp_path, {"a": LAZY[container]()})
    assert found_paths(path, "last") == ["Samples/0002 SMP Last.wav"]
    assert reached() < 5 << 20


@pytest.mark.parametrize("container", LAZY)
def test_info_json_and_the_first_sample_need_only_the_first_megabytes(container, tmp_path, reached):
    with romfs.open(write(tmp_path, {"a": LAZY[container]()})) as root:
        assert load(root / "info.json")["container"] == container
        assert len(names(root / "Samples")) == 3
        with (root / LONG).open("rb") as wav:
            assert len(wav.read(1000)) == 1000
    assert reached() < 4 << 20


def spoilt(pack):
    """An archive of the right size whose checksum is wrong."""
    disk = large()
    crc = zlib.crc32(disk).to_bytes(4, "little")
    return pack(disk).replace(crc, bytes(4))


@pytest.mark.parametrize("pack", [gz, lambda disk: zip_of({"a.iso": disk})])
def test_a_fault_that_unpacking_meets_is_an_error_and_then_damage(pack, tmp_path):
    with romfs.open(write(tmp_path, {"a": spoilt(pack)})) as root:
        sound = load(root / "info.json")
        assert sound["warnings"] == []
        with pytest.raises(PassingError, match="loaded again, with its damage"):
            (root / LAST).read_bytes()
        damaged = load(root / "info.json")
        assert (damaged.keys(), len(damaged["warnings"])) == (sound.keys(), 1)
        assert (root / LAST).read_bytes().startswith(b"RIFF")


@pytest.mark.parametrize("command", ["check", "info", "extract"])
def test_commands_that_vouch_for_a_disk_verify_it_first(command, tmp_path):
    path = write(tmp_path, {"a": spoilt(gz)})
    result = run(command, path, *[tmp_path / "out", "Samples/*Long*"] * (command == "extract"))
    assert result.returncode == 1
    assert (result.stdout + result.stderr).count("the gzip data is corrupt") == 1


@pytest.mark.parametrize("driver", ["pyfuse3", "mfusepy"])
@pytest.mark.parametrize("inside", ["", "a"])
def test_a_mount_loads_a_disk_again_once_it_is_found_cut_short(driver, inside, mount, tmp_path):
    whole = large(12)
    cut = gz(whole[: 9 << 20])[:-4] + len(whole).to_bytes(4, "little")
    path = write(tmp_path / "in", {"a.gz": cut})
    log = tmp_path / "log"
    top = mount(path.parent if inside else path, "--driver", driver, "--log-file", log) / inside
    assert "0002 SMP Last.wav" in names(top / "Samples")
    with pytest.raises(OSError, match=r"Input/output error|Stale file handle"):
        (top / LAST).read_bytes()
    assert "a.gz: the gzip data is corrupt" in log.read_text()
    eventually(lambda: "0002 SMP Last (damaged).wav" in names(top / "Samples"))
    eventually(lambda: load(top / "info.json")["warnings"])


def test_a_sample_that_is_known_to_be_lost_is_found_under_its_true_name(tmp_path):
    files = {"a": xz(large()[: 6 << 20]), "b": xz(large())[:-300]}
    files |= {"c": zip_of({"a": large()})[:-3000], "d": gz(large())[:-3000]}
    paths = found_paths(write(tmp_path, files).parent, "last")
    assert paths == [f"{name}/Samples/0002 SMP Last (damaged).wav" for name in files]


def test_audio_tracks_behind_a_packed_disc_are_not_searched_by_a_listing(tmp_path, reached):
    image = raw(large(34)) + bytes(2352 * 3000)
    with Library(str(write(tmp_path, {"a": zip_of({"a.bin": image})}))) as library:
        assert library.root.listing().get("info.json").size
    assert reached() < 4 << 20


@pytest.mark.parametrize("kind", [*SINGLE_FILE, "hfe"])
def test_a_size_is_stated_without_unpacking(kind, reached):
    ((_, image, _),) = contents({"a": (SINGLE_FILE | {"hfe": containers.hfe})[kind](floppy())})[0]
    source, before = image.claims[0].payload.source, reached()
    stated = source.stated_size
    assert reached() == before
    assert stated == source.stated_size == (None if kind == "bz2" else source.size)


@pytest.mark.parametrize(
    "tail", [None, gz(b"0"), b"text", b" up\n", (100_000_016).to_bytes(4, "little")]
)
def test_a_gzip_states_no_size_that_cannot_be_right(tail):
    data = gz(disk()) + tail if tail else gz(disk())[:-9]
    ((_, image, _),) = contents({"a": data})[0]
    assert image.claims[0].payload.source.stated_size is None


@pytest.mark.parametrize("pack", [seven_zip_of, lambda files: gz(tar_of(files))])
def test_a_deep_look_finds_sounds_that_were_taken_for_a_document(pack):
    files = {"a.iso": large(), "bank.txt": DUMP.hex(" ").encode(), **README}
    ((_, image, _),) = contents({"x": pack(files)})[0]
    assert not any(file.may_hold_sounds for file in image.skipped)
    verified = [file for assumed in image.skipped for file in assumed.verify()]
    assert sorted((str(file.error), file.may_hold_sounds) for file in verified) == [
        ("x/bank.txt: holds sounds that are not shown; unpack the archive to see them", True),
        ("x/readme.txt: not an image that romfs recognises", False),
    ]


def test_a_tar_that_is_not_read_to_its_end_is_still_checked(tmp_path):
    archive = bytearray(gz(tar_of({"a.iso": large()})))
    archive[-6] ^= 1
    (line,) = damage(write(tmp_path, {"a": archive}))
    assert "the gzip data is corrupt" in line


@pytest.mark.parametrize(
    ("files", "shown"),
    [
        (lambda: {"a.iso": large(), "b.syx": DUMP, **README}, ["a", "b"]),
        (lambda: {"b.txt": DUMP.hex(" ").encode(), "a.iso": large(), **README}, ["a", "b"]),
        (lambda: {"b.img": floppy(), "a.bin": raw(large()), "c.cue": SHEET["a.cue"]}, ["b", "c"]),
        (lambda: {"a.dat": bytes(5 << 20), "b.txt": DUMP.hex(" ").encode()}, None),
        (lambda: dict(reversed(containers.cue(large(), audio_before=9).items())), None),
    ],
)
def test_what_is_behind_a_disk_is_looked_at_when_it_may_matter(files, shown):
    ((_, item, _),) = contents({"x": seven_zip_of(files())})[0]
    if shown:
        assert [name.partition(".")[0] for name, *_ in item.contents().entries] == shown
    else:
        assert isinstance(item, FoundImage)


def test_a_floppy_behind_a_disk_in_a_tar_is_shown():
    ((_, item, _),) = contents({"x": gz(tar_of({"a.iso": large(), "b.img": floppy()}))})[0]
    assert isinstance(item, Collection)


SKIPPED = {
    False: {
        **README,
        "NOTES": b"Text of any length. " * 20_000,
        "cover.jpg": JPEG,
        "cover": JPEG,
        "empty.txt": b"",
        "small.dat": bytes(range(256)),
        "song.mid": sysex.midi_file([]),
        "scans.zip": zip_of({"a.jpg": JPEG}),
        "list.docx": zip_of({"word/figure.emf": JPEG[4:]}),
    },
    True: {
        "unknown.img": JPEG[4:],
        "unknown.bin": JPEG[4:],
        "Vol 2": JPEG[4:],
        "empty.iso": b"",
        "failed.iso": b"<html>404</html>",
        "cut.rar": b"Rar!\x1a\x07\x00",
        "disc.chd": b"MComprHD",
        "unknown.zip": zip_of({"a.iso": JPEG[4:], **README}),
        "x.7z.002": JPEG[4:999],
    },
}


@pytest.mark.parametrize("may_hold_sounds", SKIPPED)
def test_files_are_judged_alike_loose_and_zipped(may_hold_sounds):
    files = SKIPPED[may_hold_sounds]
    ((_, image, _),) = contents({"x.zip": zip_of({"a.img": floppy(), **files})})[0]
    for skipped in (contents(files)[1], image.skipped):
        judged = {file.file_name: file.may_hold_sounds for file in skipped}
        assert judged == dict.fromkeys(files, may_hold_sounds)


def test_a_name_whose_dot_begins_no_file_type_stays_whole_in_a_clash(tmp_path):
    files = ["Dr.Bass", "Dr.Lead.gz", "Dr.img", "Mr.Pad", "brass.ISO", "Brass.nrg"]
    with Library(str(write(tmp_path, dict.fromkeys(files, DUMP)).parent)) as library:
        names = library.root.listing().names
    assert names == ["Brass", "brass (2)", "Dr", "Dr.Bass", "Dr.Lead", "Mr"]


@pytest.mark.parametrize(
    "kind", ["gz", "zip", "7z", "tar", "rar-stored", "mdx-compressed", "zip-cue"]
)
def test_a_passing_fault_at_any_read_is_raised_and_leaves_no_trace(kind):
    class Flaky(MemorySource):
        countdown = 0

        def read(self, offset, length):
            Flaky.countdown -= 1
            if Flaky.countdown == 0:
                raise PassingError("away")
            return super().read(offset, length)

    scanner, (file,) = scanner_of({"a": SINGLE_FILE[kind](floppy())}, Flaky)
    for reads in range(1, 1000):
        Flaky.countdown = reads
        try:
            payload = scanner.identify(file).claims[0].payload
        except PassingError:
            continue
        assert Flaky.countdown > 0 and reads > 1
        Flaky.countdown = 0
        assert payload.damage() == []
        return
    pytest.fail("it was never identified")


@pytest.mark.skipif(sys.platform != "linux", reason="relies on Linux's rlimits")
@pytest.mark.parametrize("kind", ["xz", "zip", "7z", "zst"])
def test_a_library_that_cannot_be_imported_just_now_is_a_passing_fault(kind, tmp_path):
    script = """if True:
        import resource, sys
        from romfs.errors import PassingError
        from romfs.library.found import Candidate, Payload
        from romfs.library.scanner import Scanner
        from romfs.media.source import MemorySource
        from romfs.media.spool import Spool
        import romfs.library.archives
        with open(sys.argv[1], "rb") as stream:
            payload = Payload(MemorySource(stream.read()), 0)
        scanner = Scanner(list, Spool())
        for most in (0, 64):
            resource.setrlimit(resource.RLIMIT_NOFILE, (most, 64))
            try:
                print(type(scanner.identify(Candidate("a", "a", 0, lambda: payload))).__name__)
            except PassingError:
                print("passing")
    """
    command = [sys.executable, "-c", script, write(tmp_path, {"a": SINGLE_FILE[kind](floppy())})]
    assert subprocess.check_output(command, text=True).split() == ["passing", "FoundImage"]


def test_one_file_that_is_away_leaves_its_folder_standing():
    class Away(MemorySource):
        def read(self, offset, length):
            if self.name != "a.img":
                raise PassingError(f"{self.name}: away")
            return super().read(offset, length)

    scanner, _ = scanner_of({"a.img": floppy(), "b.img": b"0", **README}, Away)
    items, _, skipped, _ = scanner.contents()
    assert [name for name, *_ in items] == ["a.img"]
    assert [(file.file_name, type(file.error)) for file in skipped] == [
        ("b.img", PassingError),
        ("readme.txt", PassingError),
    ]
