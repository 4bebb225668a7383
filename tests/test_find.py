import json

import pytest

import romfs
from romfs.find import KINDS
from romfs.media.files import HostFile
from tests.builders import s7xx
from tests.builders.containers import zip_of
from tests.search.finding import matches
from tests.support import IMAGES, run

DISK = IMAGES / "demo-disk.img"


def found(source, *arguments):
    result = run("find", source, *arguments)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout.splitlines()


def everything(source):
    return [(match["path"], match["kind"]) for match in matches(source)]


def test_all_words_must_occur_in_any_order_and_case():
    assert (
        found(DISK, "c3", "WARM")
        == found(DISK, "warm C3")
        == ["Samples/0001 PAD Warm C3.wav", "Partials/0001 PAD Warm C3.json"]
    )


def test_an_item_appears_once_at_its_first_place():
    assert found(DISK, "warm pad", "--kind", "patch") == ["Patches/0001 PAD Warm Pad"]


def test_json_and_several_kinds():
    result = run("find", DISK, "warm", "--kind", "patch", "--kind", "Sample", "--json")
    records = json.loads(result.stdout)["matches"]
    assert {match["kind"] for match in records} == {"patch", "sample"}
    assert list(records[0]) == ["path", "kind", "number", "name", "category", "families"]


@pytest.mark.parametrize("arguments", [("theremin",), ("warm", "--kind", "tune"), ("e", "z", "q")])
def test_no_match_exits_with_2(arguments):
    result = run("find", DISK, *arguments)
    assert (result.returncode, result.stdout) == (2, "")


def test_a_category_matches():
    assert found(IMAGES, "combination") == ["demo-card/Patches/JV-1080/004 Bass & Bell"]


@pytest.mark.parametrize("folder", ["demos", "jch", "s5xx", "srjv80", "sysex"])
def test_every_path_exists_and_every_kind_can_be_asked_for(folder, request):
    source = IMAGES if folder == "demos" else request.getfixturevalue("corpus") / folder
    paths, kinds = zip(*everything(source), strict=True)
    assert len(set(paths)) == len(paths)
    assert set(kinds) <= set(KINDS)
    with romfs.open(source) as root:
        assert [path for path in paths if not (root / path).exists()] == []


@pytest.mark.parametrize("zipped", [False, True])
def test_no_audio_is_read(saved, monkeypatch, zipped):
    image = bytes(s7xx.full_disk(200).image())
    path = saved(zip_of({"disk.img": image}) if zipped else image)
    read_bytes, gather = [], HostFile.gather

    def counted(self, runs):
        read_bytes.extend(length for _, length in runs)
        return gather(self, runs)

    monkeypatch.setattr(HostFile, "gather", counted)
    assert len(everything(path)) > 200
    assert sum(read_bytes) < path.stat().st_size / 4
