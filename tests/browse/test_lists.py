"""The page's lists: what is found, in what order, and what a row says."""

import os
import re
from contextlib import contextmanager
from functools import partial
from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from romfs.browse.catalogue import Catalogue, Question
from romfs.browse.sources import source_name
from romfs.library import Library
from romfs.library.interval import Interval
from romfs.library.walk import Walk
from romfs.options import Options
from romfs.search.details import Details
from tests.builders import s7xx
from tests.search.finding import found_paths, patch_disk, settle
from tests.support import IMAGES, eventually

DISK = (IMAGES / "demo-disk.img").read_bytes()
KICK = "Samples/0010 KIK Round Kick"


def settled(catalogue):
    eventually(lambda: not any(map(catalogue.status().get, ("reading", "comparing"))))
    return catalogue


@contextmanager
def listed(source, **chosen):
    options = Options(**chosen)
    with Library(str(source), options, follows=True) as library:
        catalogue = Catalogue(library)
        catalogue.reader.start(0)
        yield settled(catalogue)


def rows(catalogue, words="", **question):
    return catalogue.search(Question(words=words, **question), 0, 500, "")["rows"]


def column(catalogue, field, words="", **question):
    return [row[field] for row in rows(catalogue, words, **question)]


@pytest.fixture(scope="module")
def demos():
    with listed(IMAGES) as catalogue:
        yield catalogue


WORDS = ["PAD", "pl", "c", "3", "ell", ":", "k\nk", "-l", "é", "drums", "bells", "demo", "0001"]


@given(st.lists(st.sampled_from(WORDS), max_size=3), st.sampled_from([(), ("patch",), ("sample",)]))
def test_search_gives_what_find_gives(demos, words, kinds):
    paths = found_paths(IMAGES, *words, kinds=kinds)
    expected = sorted(re.sub(r"\.(wav|json)$", "", path) for path in paths)
    assert sorted(column(demos, "address", " ".join(words), kinds=kinds)) == expected


def test_each_filter_counts_what_choosing_it_would_give(demos):
    found = demos.search(Question(words="p"), 0, 0, "")
    assert len(found["kinds"]) > 3 and len(found["families"]) > 3
    for kind, count in found["kinds"]:
        assert column(demos, "kind", "p", kinds=[kind]) == [kind] * count
    for family, count in found["families"]:
        families = column(demos, "families", "p", family=family)
        assert [family in (own or ["Other"]) for own in families] == [True] * count


def test_a_volume_lists_what_it_plays(demos):
    (volume,) = demos.branches(("demo-disk", "Volumes"))
    patches = column(demos, "name", at=tuple(volume["address"].split("/")), kinds=["patch"])
    assert patches == ["PAD:Warm Pad", "GTR:Nylon Pluck", "BEL:Glass Bells", "DRM:Studio Kit"]


def test_the_best_matches_come_first(saved):
    best_first = ["Slap Bass", "Bass Wide", "Pick Bs", "Bass Drum", "Embassy", "Thing"]
    disk = patch_disk(best_first[::-1], volumes={"Basses": [0]})
    with listed(saved(disk.image())) as catalogue:
        assert column(catalogue, "name", "bass", kinds=["patch"]) == best_first
        assert column(catalogue, "kind")[-1] == "partial"  # it cannot be heard


def test_a_row_tells_similar_sounds_apart(saved):
    folder = saved(DISK, "in/Orchestral Family/CD01.img").parent.parent
    with listed(folder) as catalogue:
        kick = catalogue.row(f"Orchestral Family/CD01/{KICK}")
        (pad,) = rows(catalogue, "warm pad", kinds=["patch"])
    assert (kick["seconds"], kick["zones"], kick["families"]) == (0.3, None, ("Drums",))
    assert (pad["volume"], pad["source"]) == ("DEM:Demo Sounds", "Orchestral Family / CD01")
    assert (pad["seconds"], pad["zones"] > 1) == (None, True)


@pytest.mark.parametrize(
    ("path", "label", "shown"),
    [
        ("Strings/Solo Violin", "x", "Solo Violin"),
        ("Strings/Disc 2/track01", "Label", "Strings / Disc 2 / track01"),
        ("Downloads/CD01", "Keys of the 60s", "Keys of the 60s / CD01"),
        ("iso/CD01", "ID0:", "iso / CD01"),
    ],
)
def test_a_source_has_a_name_that_means_something(path, label, shown):
    assert source_name(tuple(path.split("/")), label) == shown


def test_copies_are_one_row_that_says_where_they_are(saved):
    for name in ("a", "sub/b", "sub/c"):
        folder = saved(DISK, f"in/{name}.img").parents[name.count("/")]
    with listed(folder) as catalogue:
        (row,) = rows(catalogue, "kick", kinds=["sample"])
        assert (row["address"], row["copy_count"]) == (f"a/{KICK}", 2)
        assert [copy["address"] for copy in row["copies"]] == [f"sub/b/{KICK}", f"sub/c/{KICK}"]
        assert column(catalogue, "copy_count", "kick", kinds=["sample"], at=("sub",)) == [1]
        assert column(catalogue, "copy_count", kinds=["patch", "performance"]) == [2] * 6
        assert catalogue.search(Question(words="kick"), 0, 9, f"sub/c/{KICK}")["position"] == 0
        starred = [f"sub/b/{KICK}", f"sub/c/{KICK}"]
        assert column(catalogue, "address", among=[*starred, "gone/Samples/1"]) == starred


@pytest.mark.parametrize(
    ("change", "sample_rows", "patch_rows"),
    [
        (lambda disk: None, 1, 1),
        (lambda disk: disk.patches.insert(0, s7xx.Patch("Other", [])), 1, 1),
        (lambda disk: setattr(disk.samples[0], "audio", np.ones(999, "<i2")), 2, 2),
        (lambda disk: setattr(disk.samples[0], "rate_hz", 48000), 2, 2),
        (lambda disk: setattr(disk.samples[0], "root_key", 61), 2, 2),
        (lambda disk: setattr(disk.partials[0], "filter", (0, 50, 0)), 1, 2),
        (lambda disk: setattr(disk.patches[0], "level", 90), 1, 2),
    ],
)
def test_sounds_that_differ_are_not_merged(saved, change, sample_rows, patch_rows):
    disk = patch_disk(["Tone"])
    saved(disk.image(), "in/a.img")
    change(disk)
    with listed(saved(disk.image(), "in/b.img").parent) as catalogue:
        assert len(rows(catalogue, kinds=["sample"])) == sample_rows
        assert len(rows(catalogue, "tone", kinds=["patch"])) == patch_rows


def test_what_is_damaged_is_marked_and_is_no_copy(saved):
    saved(DISK, "in/good.img")
    with listed(saved(DISK[:3_000_000], "in/cut.img").parent) as catalogue:
        assert column(catalogue, "is_damaged", "nylon", kinds=["patch"]) == [True, False]
        assert column(catalogue, "is_damaged", "warm", kinds=["patch"]) == [False]


def test_equal_sounds_of_one_image_are_all_listed(saved):
    with listed(saved(patch_disk(["Tone", "Tone"]).image())) as catalogue:
        assert column(catalogue, "label", "tone") == ["0001", "0002"]


def test_a_lent_patch_is_listed_once(corpus, tmp_path):
    for rom in corpus.glob("wave-roms/synthetic-jv1080_*"):
        (tmp_path / rom.name).write_bytes(rom.read_bytes())
    bank = corpus / "sysex/jv1080_agsound1.syx"
    with listed(bank) as silent, listed(bank, waves=(str(tmp_path),)) as lent:
        labels = column(silent, "label", kinds=["patch"])
        assert sorted(column(lent, "label", kinds=["patch"])) == labels
        assert column(lent, "has_audio", kinds=["patch"])[0]
        assert column(lent, "label", at=("Patches",)) == labels


def after_a_look(catalogue, condition):
    eventually(lambda: catalogue.check_for_changes() or condition())


def test_the_lists_follow_the_library(saved):
    first = saved(patch_disk(["One"]).image(), "in/a.img")
    with listed(first.parent) as catalogue:
        patches = partial(column, catalogue, "name", kinds=["patch"])
        (revision,) = column(catalogue, "revision", "one")
        saved(patch_disk(["Two"]).image(), "in/new/b.img")
        after_a_look(catalogue, lambda: patches() == ["One", "Two"])
        assert column(catalogue, "revision", "one") == [revision]
        first.write_bytes(patch_disk(["Three"]).image())
        after_a_look(catalogue, lambda: patches() == ["Three", "Two"])
        assert column(catalogue, "revision", "three") != [revision]
        first.unlink()
        after_a_look(catalogue, lambda: patches() == ["Two"])
        assert [branch["name"] for branch in catalogue.branches(())] == ["new"]


def test_a_lone_image_is_followed_too(saved):
    path = saved(patch_disk(["One"]).image())
    with listed(path) as catalogue:
        path.write_bytes(patch_disk(["Two"]).image())
        after_a_look(catalogue, lambda: column(catalogue, "name", kinds=["patch"]) == ["Two"])


def test_a_known_bank_gets_its_waves_when_they_arrive(corpus, saved):
    folder = saved((corpus / "sysex/jv1080_agsound1.syx").read_bytes(), "in/bank.syx").parent
    settle(folder)
    found_paths(folder)
    with listed(folder) as catalogue:
        audible = partial(column, catalogue, "has_audio", at=("bank",))
        assert not any(audible())
        for rom in corpus.glob("wave-roms/synthetic-jv1080_*"):
            (folder / rom.name).write_bytes(rom.read_bytes())
        after_a_look(catalogue, lambda: any(audible()))


def test_asking_again_touches_no_disk(saved, monkeypatch):
    with listed(saved(DISK, "in/a.img").parent) as catalogue:
        touched = []
        monkeypatch.setattr(Interval, "has_passed", property(touched.append))
        for name in ("stat", "lstat", "scandir", "listdir", "open", "pread", "fstat"):
            monkeypatch.setattr(os, name, lambda *arguments, **_: touched.append(arguments))
        answers = catalogue.status(), catalogue.branches(("a",)), rows(catalogue, "kick")
        monkeypatch.undo()
        assert all(answers) and touched == []


@pytest.mark.parametrize("folder", ["s5xx", "srjv80", "sysex", "jch"])
def test_every_image_made_elsewhere_is_a_copy_of_itself(corpus, folder):
    def fingerprints():
        with Library(str(corpus / folder), Options(render=True)) as library:
            images = Walk(lambda _: None).images(library.root)
            return [Details.read(image.tree()).fingerprints for _, image in islice(images, 4)]

    first = fingerprints()
    assert first == fingerprints()
    assert any(map(any, first)) == (folder != "jch")  # songs are never compared
