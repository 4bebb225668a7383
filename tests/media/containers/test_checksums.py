"""Faults that no decoder can notice, so that only a checksum tells."""

import struct
import zlib

import numpy as np
import pytest

from tests.builders.containers import gz, rar_of, seven_zip_of, xz, zip_of, zst
from tests.media.containers.support import damage, disk, made_by, write

NOISE = np.random.RandomState(0).bytes(400_000)


def with_changed_noise(packed):
    """Noise is stored as it is, so the stream stays valid when a byte of it changes."""
    data = bytearray(packed)
    data[data.index(NOISE[300_000:300_016])] ^= 1
    return data


def with_another_crc(archive, content):
    """A 7z whose plain directory gives another CRC for one file, and is otherwise sound."""
    start = 32 + struct.unpack_from("<Q", archive, 12)[0]
    crc = zlib.crc32(content)
    directory = archive[start:].replace(struct.pack("<I", crc), struct.pack("<I", crc ^ 1))
    header = archive[12:28] + struct.pack("<I", zlib.crc32(directory))
    header = archive[:8] + struct.pack("<I", zlib.crc32(header)) + header
    return header + archive[32:start] + directory


@pytest.mark.parametrize(
    ("pack", "cause"),
    [
        (gz, "the gzip data is corrupt"),
        (xz, "the xz data is corrupt"),
        (zst, "the zstd data is corrupt"),
        (lambda data: zip_of({"a": data}), "the zip data fails its checksum"),
        (lambda data: seven_zip_of({"a": data}), "the 7z data fails its checksum"),
    ],
)
def test_a_changed_bit_fails_the_checksum(pack, cause, tmp_path):
    packed = pack(disk() + NOISE)
    assert damage(write(tmp_path, {"a": packed})) == []
    (line,) = damage(write(tmp_path, {"a": with_changed_noise(packed)}))
    assert cause in line


@pytest.mark.parametrize("method", ["LZMA", "LZMA2", "BZip2", "PPMd"])
def test_each_file_of_a_solid_7z_has_its_own_crc(method, tmp_path):
    write(tmp_path, {"a.img": disk("A"), "b.img": disk("B")})
    made_by(f"7z a -mhc=off -mx1 -m0={method} both.7z a.img b.img", tmp_path)
    archive = with_another_crc((tmp_path / "both.7z").read_bytes(), disk("B"))
    (line,) = damage(write(tmp_path, {"both.7z": archive}))
    assert line.startswith("b/")
    assert "the 7z data fails its checksum" in line


def test_a_zip_that_a_program_unpacks_is_checked_too(tmp_path):
    write(tmp_path, {"a.img": disk()})
    made_by("7z a -mm=PPMd a.zip a.img", tmp_path)
    crc = zlib.crc32(disk())
    archive = (tmp_path / "a.zip").read_bytes()
    changed = archive.replace(struct.pack("<I", crc), struct.pack("<I", crc ^ 1))
    (line,) = damage(write(tmp_path, {"a.zip": changed}))
    assert "the zip data fails its checksum" in line


@pytest.mark.parametrize("blake2", [False, True])
def test_a_rar_is_checked_by_its_crc_or_its_hash(blake2, tmp_path):
    archive = bytearray(rar_of({"a": disk() + b"odd"}, blake2=blake2))
    assert damage(write(tmp_path, {"a": archive})) == []
    archive[-100] ^= 0x10
    assert any("the RAR data" in line for line in damage(write(tmp_path, {"a": archive})))
