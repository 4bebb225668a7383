import os
import unicodedata

import pytest

import romfs
from tests.builders.containers import audio, cue_sheet, gz, mds, raw, zip_of
from tests.media.containers.support import damage, disk, opened, refusal, write
from tests.support import load, names, run

# The data comes after audio, so only a sheet that was really understood can find it.
TRACKS = [("AUDIO", 0), ("MODE1/2352", 80)]
SHEET = cue_sheet("Café.bin", TRACKS)


def body():
    return audio(80) + raw(disk())


@pytest.mark.parametrize(
    "sheet",
    [
        SHEET.replace("\r\n", "\n").encode(),
        SHEET.replace("\r\n", "\r").rstrip().encode(),
        *(SHEET.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le")),
        *(SHEET.encode(code) for code in ("cp1252", "cp437", "mac_roman")),
        unicodedata.normalize("NFD", SHEET).encode(),
        SHEET.lower().encode(),
        SHEET.upper().encode(),
        SHEET.replace(" ", "\t").encode(),
        SHEET.replace('"', "").encode(),
        SHEET.encode() + b"\x1a",
        f'REM FILE "no.bin"\r\nTITLE "TRACK 01 AUDIO"\r\n\r\n{SHEET}'.encode(),
        SHEET.replace("Café", "C:\\Rips\\Café").encode(),
        SHEET.replace("Café", "../../rips/Café").encode(),
    ],
)
def test_sheets_as_people_save_them(sheet, tmp_path, flat_tree):
    assert opened(write(tmp_path, {"other.cue": sheet, "Café.bin": body()}))[0] == flat_tree


def test_a_shift_jis_name_that_holds_a_backslash_byte(tmp_path, flat_tree):
    sheet = cue_sheet("D:\\ソング.bin", TRACKS).encode("cp932")
    assert opened(write(tmp_path, {"a.cue": sheet, "ソング.bin": body()}))[0] == flat_tree


@pytest.mark.parametrize(
    ("name", "code_page"),
    [
        ("ストリングス", "euc_jp"),
        ("ピアノ音色", "euc_jp"),
        ("中国民族乐器", "gbk"),
        ("Струнные", "cp1251"),
    ],
)
def test_names_in_other_code_pages(name, code_page, tmp_path, flat_tree):
    path = write(tmp_path, {"a.cue": cue_sheet(f"{name}.bin", TRACKS).encode(code_page)})
    assert refusal(path) == f"{path}: its data file, {name}.bin, is missing"
    write(tmp_path, {f"{name}.bin": body()})
    assert opened(path)[0] == flat_tree


def test_a_version_2_mds_leads_to_its_mdf(tmp_path, flat_tree):
    table = b"MEDIA DESCRIPTOR\x02\x01".ljust(0x2C) + (900).to_bytes(4, "little") + audio(1)
    path = write(tmp_path, {"a.mds": table, "a.mdf": raw(disk())})
    assert opened(path) == (flat_tree, "MDS, 2352-byte mode 1 sectors")
    assert damage(tmp_path) == []


def test_an_accented_name_in_an_ascii_locale(tmp_path):
    path = write(tmp_path, {"a.cue": SHEET.encode(), "Café.bin": body()})
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert "Samples/" in run("ls", path, env=os.environ | locale).stdout


@pytest.mark.parametrize(("name", "pack"), [("NEW.BIN", bytes), ("new.bin.gz", gz), ("new", bytes)])
def test_a_renamed_pair(name, pack, tmp_path, flat_tree):
    files = {"new.cue": SHEET.encode(), "new.txt": b"notes", name: pack(body())}
    assert opened(write(tmp_path, files))[0] == flat_tree


def test_a_renamed_mds(tmp_path, flat_tree):
    table, data = mds(disk(), audio_before=9).values()
    assert opened(write(tmp_path, {"a.dat": table, "A.MDF": data}))[0] == flat_tree


@pytest.mark.parametrize(
    "tracks", [[("MODE1/2352", 150)], [("MODE1/2048", 0)], [("MODE2/2336", 0)]]
)
def test_the_sectors_count_for_more_than_a_wrong_sheet(tracks, tmp_path, flat_tree):
    files = {"a.cue": cue_sheet("a.bin", tracks).encode(), "a.bin": raw(disk())}
    assert opened(write(tmp_path, files))[0] == flat_tree


def test_a_file_for_each_track(tmp_path, flat_tree):
    sheet = (
        b'FILE "1.wav" WAVE\nTRACK 01 AUDIO\nINDEX 01 00:00:00\nTRACK 02 MODE1/2352\n'
        b'INDEX 00 00:00:05\nFILE "2.bin" BINARY\nINDEX 01 00:00:03\n'
    )
    files = {"a.cue": sheet, "1.wav": audio(9), "2.bin": audio(3) + raw(disk())}
    assert opened(write(tmp_path, files))[0] == flat_tree
    assert damage(tmp_path) == []


def test_two_data_tracks_are_two_images(tmp_path):
    first = raw(disk("First"))
    sheet = cue_sheet("a.bin", [("MODE1/2352", 0), ("MODE1/2352", len(first) // 2352)])
    with romfs.open(
        write(tmp_path, {"a.cue": sheet.encode(), "a.bin": first + raw(disk())})
    ) as root:
        found = {name: load(root / name / "info.json")["name"] for name in names(root)}
    assert found == {"Data track 1": "ID0:First", "Data track 2": "ID0:Test"}


def test_a_computer_track_does_not_hide_the_samplers(tmp_path, flat_tree):
    sheet = cue_sheet("a.bin", [("MODE1/2352", 0), ("MODE1/2352", 17)])
    data = raw(bytes(0x8000) + b"\x01CD001") + raw(disk())
    assert opened(write(tmp_path, {"a.cue": sheet.encode(), "a.bin": data}))[0] == flat_tree


def test_a_missing_data_file_is_named(tmp_path):
    path = write(tmp_path, {"a.cue": SHEET.encode()})
    assert refusal(path) == f"{path}: its data file, Café.bin, is missing"


def test_a_bad_time_is_named(tmp_path):
    path = write(tmp_path, {"a.cue": SHEET.replace("00:01:05", "1.05").encode(), "a.bin": body()})
    assert refusal(path) == f"{path}: line 5 is not INDEX nn mm:ss:ff"


def test_a_sheet_reaches_nothing_outside_its_folder(tmp_path):
    outside = write(tmp_path, {"outside.bin": raw(disk())})
    for name in ("../outside.bin", outside):
        sheet = cue_sheet(name).encode()
        assert "is missing" in refusal(write(tmp_path, {"in/a.cue": sheet}))
        assert "is missing" in refusal(write(tmp_path, {"a.zip": zip_of({"a.cue": sheet})}))
