import struct
import zipfile
import zlib
from io import BytesIO

import pytest

import romfs
from romfs.media.archives.zip import members
from romfs.media.source import MemorySource
from romfs.media.spool import Spool
from tests.builders.containers import zip_of
from tests.support import names

NAMES = {
    "cp932": [
        "表ソロ",
        "ソ",
        "能",
        "ピアノ",
        "音色",
        "弦楽器/ベース 1",
        "ｽﾄﾘﾝｸﾞｽ",
        "Piano音色",
        "ドラム①",
    ],
    "gbk": ["钢琴", "鼓", "音色库/鼓", "中国民族乐器", "古筝", "唢呐", "Roland音色"],
    "cp866": ["Струнные", "Бас", "звуки/орган 1", "ОРГАНЫ", "Рояль Steinway"],
    "cp437": ["Flöte", "Größe", "Cordes à vide", "été", "öl", "Señor", "Pâte", "80° Pad", "böü"],
    "cp949": ["현악기와 타악기 모음"],
    "big5": ["鋼琴音色"],
}


def unmarked_zip(raw_names):
    stand_ins = [chr(ord("A") + n) * len(raw) for n, raw in enumerate(raw_names)]
    archive = zip_of(dict.fromkeys(stand_ins, b"0"))
    for stand_in, raw in zip(stand_ins, raw_names, strict=True):
        archive = archive.replace(stand_in.encode(), raw)
    return archive


def paths(archive):
    found = members(MemorySource(archive), Spool())
    return [member.path for member in found if not isinstance(member, str)]


@pytest.mark.parametrize("code_page", NAMES)
def test_names_alone_and_together_and_without_the_directory(code_page):
    files = [f"{name}.img" for name in NAMES[code_page]]
    for group in [files, *([file] for file in files)]:
        archive = unmarked_zip([file.encode(code_page) for file in group])
        assert paths(archive) == group
        assert paths(archive[:-10]) == group


def test_a_unicode_field_counts_for_more_than_a_guess():
    info = zipfile.ZipInfo("___.img")
    field = struct.pack("<BI", 1, zlib.crc32(b"___.img")) + "드럼.img".encode()
    info.extra = struct.pack("<HH", 0x7075, len(field)) + field
    with zipfile.ZipFile(stream := BytesIO(), "w") as archive:
        archive.writestr(info, b"0")
    assert paths(stream.getvalue()) == ["드럼.img"]


def test_an_outside_zip_with_half_a_letter_that_is_a_backslash(corpus):
    with romfs.open(corpus / "cases/japanese-names.zip") as root:
        assert sorted(names(root)) == sorted(["ストリングス", "表ソロ", "ピアノ音色"])
