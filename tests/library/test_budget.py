"""Open images share the cache's budget."""

import os
from types import SimpleNamespace

import pytest

import romfs
from romfs.library import Library, images, open_images
from romfs.tree.paths import find
from tests.media.containers.support import floppy, write

WAV = "Samples/0001 SMP Test 0.wav"


@pytest.fixture
def openings(tmp_path, monkeypatch):
    """Grows by one whenever one of 40 images is opened."""
    first = write(tmp_path, {"0.img": floppy()})
    for number in range(1, 40):
        os.link(first, tmp_path / f"{number}.img")
    opened, open_image = [], images.open_image
    monkeypatch.setattr(images, "open_image", lambda *how: opened.append(1) or open_image(*how))
    return opened


def image_bytes(folder):
    with Library(str(folder)) as library:
        find(library.root, ("0", *WAV.split("/")))
        find(library.root, ("0", "info.json"))
        return library._images.used_bytes


def test_reading_in_turn_slows_gradually_past_the_budget(tmp_path, openings):
    budget_bytes, rounds, shares = 16 * image_bytes(tmp_path), 20, []  # images get 14 of 16
    for count in (13, 15, 20, 40):
        openings.clear()
        with romfs.open(tmp_path, cache_bytes=budget_bytes) as root:
            for number in [*range(count)] * (rounds + 1):
                assert (root / f"{number}/{WAV}").size
        shares.append((len(openings) - count) / (count * rounds))
    assert shares == sorted(shares)
    assert (shares[0], shares[1] < 0.25, shares[2] < 0.7) == (0, True, True)


def test_blocks_make_way_for_images(tmp_path, openings):
    with Library(str(tmp_path), cache_bytes=16 * image_bytes(tmp_path)) as library:
        for key in range(400):
            library.cache.get(("block", key), lambda: bytes(20_000))
        for _, image in library.root.listing():
            image.listing()
            assert (
                library.cache.used_bytes + library._images.used_bytes <= library.cache.budget_bytes
            )
        assert library.cache.used_bytes > 0


def test_an_idle_image_is_closed_before_any_that_is_in_use(tmp_path, openings, monkeypatch):
    seconds = [0]
    monkeypatch.setattr(open_images, "time", SimpleNamespace(monotonic=lambda: seconds[0]))
    with romfs.open(tmp_path, cache_bytes=16 * image_bytes(tmp_path)) as root:
        for number in range(13):
            assert (root / f"{number}/{WAV}").size
        seconds[0] = 60
        openings.clear()
        for number in [*range(20, 32)] * 3:
            assert (root / f"{number}/{WAV}").size
    assert len(openings) == 12


def test_an_open_file_outlives_its_image(tmp_path, openings):
    with romfs.open(tmp_path, cache_bytes=0) as root, (root / "0" / WAV).open("rb") as stream:
        expected = (root / "1" / WAV).read_bytes()
        for number in range(2, 40):
            assert (root / f"{number}/{WAV}").is_file()
        assert (stream.read(), len(openings)) == (expected, 40)


def test_images_that_were_only_looked_at_do_not_fill_the_budget(tmp_path, openings):
    with Library(str(tmp_path), cache_bytes=64 * image_bytes(tmp_path)) as library:
        for _, image in library.root.listing():
            image.listing()
            image.release()
        assert 0 < library._images.used_bytes < library.cache.budget_bytes / 8


def test_memory_is_returned_as_images_take_the_place_of_blocks(tmp_path, openings, monkeypatch):
    returned = []
    monkeypatch.setattr(open_images, "_MOST_UNRETURNED_BYTES", 9.5 * image_bytes(tmp_path))
    monkeypatch.setattr(open_images.tuning, "return_freed_memory", lambda: returned.append(1))
    with romfs.open(tmp_path) as root:
        assert len(list(root.glob(f"*/{WAV}"))) == 40
    assert len(returned) in (3, 4)
