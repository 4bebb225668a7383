import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from romfs.media.cache import BlockCache
from romfs.model.document import stored_name
from romfs.tree import Folder, Listing, RenderedFile
from romfs.tree.names import host_name, item_name


@pytest.mark.parametrize(
    ("raw", "name"),
    [
        (b"STR:Vln Mt1 G_4 ", "0001 STR Vln Mt1 G_4"),
        (b"   :Pizz      \x7fL", "0001 Pizz -L"),
        (b"a=b $c/d\\e*\xe9.", "0001 a_b _c_d_e___"),
        (bytes(16), "0001"),
    ],
)
def test_item_names(raw, name):
    assert item_name("0001", stored_name(raw)) == name


@given(st.binary(max_size=16))
def test_any_bytes_make_a_safe_name(raw):
    name = item_name("01", stored_name(raw))
    assert re.fullmatch(r"01( [!-~]+)*", name)
    assert not set(name) & set('<>:"/\\|?*=$')
    assert not name.endswith(".")


@pytest.mark.parametrize(
    ("name", "safe"),
    [("..", "__"), ("", "_"), ("nul.iso", "nul_.iso"), ("Flûte \x1b", "Flûte _"), ("\udcff", "_")],
)
def test_host_names(name, safe):
    assert host_name(name) == safe


def test_names_in_a_folder_differ_even_ignoring_case():
    file, folder = RenderedFile(BlockCache(), bytes), Folder(list)
    listing = Listing([("a.wav", file), ("A.wav", file), ("v1.2", folder), ("V1.2", folder)])
    assert listing.names == ["a.wav", "A (2).wav", "v1.2", "V1.2 (2)"]
    assert listing.get("A.WAV") is None


WINDOWS_DEVICES = ["con", "prn", "aux", "nul"] + [
    f"{port}{number}" for port in ("com", "lpt") for number in range(1, 10)
]


@pytest.mark.parametrize("device", WINDOWS_DEVICES)
def test_no_host_name_is_a_windows_device(device):
    assert host_name(device) == f"{device}_"
    assert host_name(f"{device.upper()}.tar.gz") == f"{device.upper()}_.tar.gz"
    assert host_name(f" {device} .iso") == f"{device}_ .iso"


@pytest.mark.parametrize("name", ["lpt", "lpt10", "com", "console", "aux 2.img", "my nul.iso"])
def test_a_name_that_only_looks_like_a_device_is_kept(name):
    assert host_name(name) == name


def test_a_long_host_name_is_cut_between_letters():
    assert host_name("a" + "é" * 200) == "a" + "é" * 119
