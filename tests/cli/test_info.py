"""What `romfs info` says beside the facts, and its report."""

import json

import numpy as np
import pytest

from tests.builders import s5xx, s7xx, xv
from tests.builders.containers import tar_of
from tests.builders.jv_rom import jv1080_set
from tests.contract.seeds import seed
from tests.support import IMAGES, run


def test_readmes_stand_apart_from_damage(saved):
    saved(b"Have fun.", "library/readme.txt")
    path = saved(seed("s550-floppy").data[:700_000], "library/cut.img")
    files, damage = run("info", path.parent).stdout.strip().split("\n\n")[-2:]
    assert files.startswith("Other files, which hold no sounds\n")
    assert ("readme.txt" in files, "warning" in files) == (True, False)
    assert damage.startswith("warning: cut: the image is cut short")


def test_a_patch_says_how_many_tones_it_loses(saved):
    dump = saved(xv.patch("Half", {}, {"wave_number": 1}), "half.syx")
    waves = saved(tar_of(dict(zip("abcde", jv1080_set(), strict=True))), "waves.tar")
    for item in ("Patches/*.json", "Instruments/*Half"):
        shown = run("info", dump, item, "--waves", waves).stdout
        assert "Loses 1 of 2 tones\n  tone 2 plays INT wave 1" in shown
        assert "Tones lost" not in shown


def test_a_report_gives_ranges_and_groups_its_warnings(saved):
    samples = [s7xx.Sample("S", np.arange(99), rate, key) for rate, key in ((48000, 3), (15000, 9))]
    path = saved(s7xx.Disk(samples).image())
    result = run("info", path, "--report", "--json")
    (image,) = json.loads(result.stdout)["images"]
    assert (result.returncode, image["format"], image["counts"]["samples"]) == (0, "s7xx", 2)
    assert image["file_bytes"] == [image["geometry"]["capacity_bytes"]] == [path.stat().st_size]
    assert image["values"]["sample"]["rate_hz"] == {"low": 15000, "high": 48000, "distinct": 2}
    assert image["values"]["sample"]["loop_mode"] == {"labels": {"OneShot": 2}}
    (warning,) = image["warnings"]
    assert (warning["cause"], warning["count"]) == ("root_key is 3, outside 21..108", 2)
    assert "    rate_hz: 15000..48000 (2 values)\n" in run("info", path, "--report").stdout


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_report_on_every_format_names_no_local_path(saved, tmp_path, flags):
    disk = s7xx.Disk([s7xx.Sample("S", np.arange(99))]).image()
    files = {demo.name: demo.read_bytes() for demo in IMAGES.iterdir()} | {
        "rom": seed("jv880-set").data,
        "d64": seed("d64").data,
        "nameless": s5xx.hard_disk([s5xx.Area([s5xx.Tone("T", np.arange(99))])]),
        "second disk broken": disk + disk[:512] + bytes(len(disk)),
        "cannot be opened": disk[:9000],
        "skipped.iso": b"?" * 3_000_000,
    }
    for name, data in files.items():
        saved(data, f"private folder/private, {name}")
    waves = saved(b"no waves", "private waves.bin")
    result = run("info", tmp_path / "private folder", "--report", "--waves", waves, *flags)
    assert result.returncode == 1
    assert "private" not in result.stdout
    assert str(tmp_path) not in result.stdout
    for format in ("s7xx", "s5xx", "srjv80", "jv-rom", "sysex", "jch", "d64"):
        assert format in result.stdout
    assert "cut short before its directories" in result.stdout


def test_a_report_is_on_whole_images():
    result = run("info", IMAGES / "demo-disk.img", "Patches/0001*", "--report")
    assert (result.returncode, "leave out the item" in result.stderr) == (2, True)
