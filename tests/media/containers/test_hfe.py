import hashlib
import lzma

import pytest

import romfs
from romfs.media.containers.hfe import decode
from romfs.media.filled import MISSING_SECTOR
from romfs.media.source import MemorySource
from tests.builders.containers import hfe
from tests.media.containers.support import damage, floppy, opened, refusal, write
from tests.support import read_wav, run


def decoded(data):
    parts = list(decode(MemorySource(data)))
    causes = [part for part in parts if isinstance(part, str)]
    return b"".join(part for part in parts if isinstance(part, bytes)), causes


@pytest.mark.parametrize("double_density", [True, False])
def test_the_same_tree_as_the_flat_floppy(double_density, tmp_path):
    flat = write(tmp_path, {"a.img": floppy(double_density)})
    path = write(tmp_path, {"b.img": hfe(floppy(double_density), spare_cylinders=2)})
    assert opened(path) == (opened(flat)[0], "HFE")


def test_a_real_image_decodes(corpus):
    data, causes = decoded(lzma.decompress((corpus / "s7xx/w30_blank.hfe.xz").read_bytes()))
    assert len(data) == 737_280
    # Four of its tracks really do stop early. The other 1,414 sectors pass their checksums.
    assert causes[0].endswith("track 0 side 1 sector 8, track 36 side 0 sector 3 and 18 more")
    assert data[4:8] == b"W-30"
    assert b"W-30 Sound & Song Data Disk" in data[0x20:0x40]


def test_the_real_w30_floppy_is_refused_by_name(unpacked):
    result = run("info", unpacked("s7xx/w30_blank.hfe.xz"))
    assert result.returncode == 3
    assert "w30_blank.hfe: a Roland W-30 disk" in result.stderr


def test_the_real_s760_floppy_keeps_its_audio(unpacked, tmp_path):
    path = write(tmp_path, {"a.hfe": hfe(unpacked("s7xx/s760_one_sample.img.xz").read_bytes())})
    with romfs.open(path) as root:
        frames = read_wav(root / "Samples/0001 NEW Unnamed.wav").frames
    assert hashlib.sha256(frames.astype("<i2").tobytes()).hexdigest() == (
        "a2a260ab404b317619570ba5b4bffb7e9ae7901c49d633af90e3c9aee03ddb0b"
    )


def test_bad_sectors_are_named_and_move_nothing(tmp_path):
    image = hfe(floppy(), spoil={(20, 0, 3): "checksum", (21, 1, 9): "missing"})
    lost = ((21 * 2 + 1) * 9 + 8) * 512
    assert decoded(image)[0] == floppy()[:lost] + MISSING_SECTOR + floppy()[lost + 512 :]
    disk_line, sample_line = damage(write(tmp_path, {"a.hfe": image}))
    assert disk_line.endswith("track 20 side 0 sector 3, track 21 side 1 sector 9")
    assert sample_line.startswith("Samples/000")


def test_a_short_image_gives_its_whole_cylinders():
    data, causes = decoded(hfe(floppy())[: 1024 + 30 * 49 * 512 + 100])
    assert data == floppy()[: 30 * 9216]
    assert causes == ["the HFE image is cut short: 276,480 bytes could be decoded"]


def test_an_unformatted_floppy(tmp_path):
    assert "unformatted" in refusal(write(tmp_path, {"a": hfe(b"", spare_cylinders=80)}))
