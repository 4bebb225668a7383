import os
import shutil
import struct
import subprocess
import sys

import pytest

from romfs import UnrecognisedError, UnsupportedError
from tests.builders import containers
from tests.builders.containers import audio, cue_sheet, gz, rar_of, raw, zip_of
from tests.conftest import unavailable
from tests.media.containers.support import damage, disk, refusal, write

AKAI = struct.pack("<99H", 0x1E00, *(3333 * n % 65536 for n in range(98))).ljust(80_000, b"\0")
AKAI_FLOPPY = (bytes(0x600) + b"\x00\x40" * 4).ljust(819_200, b"\0")
ISO = (bytes(0x8000) + b"\x01CD001\x01").ljust(80_000, b"\0")
AUDIO_CUE = cue_sheet("a.bin", [("AUDIO", 0), ("AUDIO", 5)]).encode()

FOREIGN = {
    "Akai S1000 or S3000 disk": [
        {"a": AKAI},
        {"a": containers.nrg(AKAI)},
        {"a": containers.mdx(AKAI, compressed=True)},
        containers.cue(AKAI),
    ],
    "Akai S1000 or S3000 floppy": [{"a": AKAI_FLOPPY}, {"a": containers.hfe(AKAI_FLOPPY, 1024)}],
    "ISO 9660": [{"a": ISO}, {"a": raw(ISO, mode=2)}, {"a": zip_of({"b": ISO, "c": b"text"})}],
    "chdman extractcd": [{"a": b"MComprHD" + bytes(200)}],
    "an EDSK floppy image": [{"a": b"EXTENDED CPC DSK File\r\nDisk-Info\r\n" + disk()[:5000]}],
    "a dynamic VHD": [{"a": b"conectix".ljust(2048, b"\0") + disk()}, {"a": gz(b"conectix\0")}],
    "a split RAR archive": [{"a.part1.rar": rar_of({"a": b"0"}, stored=True, volume=True)}],
    "an ECM image, which romfs does not read; convert it with `unecm`": [
        {"a.bin.ecm": b"ECM\0\x05" + disk()[:5000]},
        {"a": zip_of({"a.ecm": b"ECM\0\x05" + disk()[:5000]})},
    ],
    "a SuperCard Pro flux image": [{"a": b"SCP\0\x80\x03\0\x9f\x03" + bytes(700)}],
    "a KryoFlux flux image": [{"track00.0.raw": b"\x0d\x04\x2f\0host_date=2020" + bytes(99)}],
    "an Applesauce flux image": [{"a": b"A2R3\xff\n\r\nINFO" + bytes(99)}],
    "a MAME flux image": [{"a": b"MAMEFLOPPYIMAGE" + bytes(99)}],
    "an HxC flux image": [{"a.hfe": b"HxC_Stream_Image" + bytes(99)}],
    "an HxC MFM floppy image": [{"a": b"HXCMFM" + bytes(99)}],
    "a Roland .SVD file of an unknown kind": [{"a": b"\0\0SVD9\0" + b"odd" * 20}],
    "HFE version 3": [{"a": b"HXCHFEV3" + bytes(1000)}],
    "audio CD": [
        {"a.cue": AUDIO_CUE, "a.bin": audio(9)},
        {"a": containers.nrg_of([(7, 2352, audio(9))])},
        {"a.mds": containers.mds_table([(0xA9, 2352, 0)]), "a.mdf": audio(9)},
    ],
}


@pytest.mark.parametrize(
    ("name", "files"), [(name, files) for name, cases in FOREIGN.items() for files in cases]
)
def test_foreign_media_are_named(name, files, tmp_path):
    message = refusal(write(tmp_path, files), UnsupportedError)
    assert message.startswith(str(tmp_path))
    assert name in message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "an empty file"),
        (gz(b""), "an empty file"),
        (bytes(500_000), "not an image that romfs recognises"),
        (b"SCP these files to the server", "not an image that romfs recognises"),
        (zip_of({}), "the archive holds no image that romfs recognises"),
        (zip_of({"a.txt": b"text"}), "the archive holds no image that romfs recognises"),
        (containers.mdx(audio(9)), "the MDX file holds no disk that romfs recognises"),
    ],
    ids=range(7),
)
def test_files_that_hold_nothing(content, cause, tmp_path):
    path = write(tmp_path, {"a.iso": content})
    assert refusal(path, UnrecognisedError) == f"{path}: {cause}"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("-tzip -pword", "out/disk.img: encrypted"),
        ("-tzip -pword -mem=AES256", "out/disk.img: encrypted"),
        ("-t7z -pword", "out/disk.img: encrypted"),
        ("-t7z -pword -mhe=on", "out: encrypted"),
    ],
)
def test_archives_that_cannot_be_unpacked(options, cause, tmp_path):
    if not shutil.which("7z"):
        unavailable("7z is not installed")
    write(tmp_path, {"disk.img": disk()[:200_000]})
    command = ["7z", "a", *options.split(), "out.x", "disk.img"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert cause in refusal((tmp_path / "out.x").rename(tmp_path / "out"), UnsupportedError)


@pytest.mark.skipif(sys.platform != "linux", reason="needs GNU tar and sparse files")
@pytest.mark.parametrize("dialect", ["gnu", "pax"])
def test_a_sparse_file_in_a_tar_is_not_misread(dialect, tmp_path):
    os.truncate(write(tmp_path, {"disk.img": disk()}), 1 << 26)
    subprocess.run(["tar", "-cSf", "a", "-H", dialect, "disk.img"], cwd=tmp_path, check=True)
    assert "a sparse file" in refusal(tmp_path / "a", UnsupportedError)


def test_an_outside_medium_is_refused_with_a_remedy(corpus):
    message = refusal(corpus / "cases/s760-floppy.imd.xz", UnsupportedError)
    assert "an ImageDisk floppy image" in message
    assert "flat .img" in message


@pytest.mark.parametrize(
    "command",
    [
        "7z a -v100k out.7z disk.img",
        "zip -q -s 100k out.zip disk.img",
        "7z a -v100k out.zip disk.img",
    ],
)
def test_every_part_of_a_split_archive_is_named_as_one(command, tmp_path):
    if not shutil.which(program := command.split()[0]):
        unavailable(f"{program} is not installed")
    write(tmp_path, {"disk.img": disk()})
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    parts = [path.name for path in tmp_path.glob("out*")]
    assert len(parts) > 2
    lines = damage(tmp_path)
    assert all(any(part in line and "split" in line for line in lines) for part in parts)
