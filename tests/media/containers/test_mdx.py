import numpy as np
import pytest

from romfs.check import problems
from romfs.library import Library
from romfs.media.containers import mdx
from romfs.media.source import MemorySource
from tests.builders.containers import audio, cooked, mdx_of, mdx_track
from tests.media.containers.support import damage, disk, opened, refusal, sounds, write


def test_an_outside_mdx_whose_groups_are_mostly_fills(corpus, unpacked):
    flat = opened(unpacked("cases/short-loops.img.xz"))[0]
    assert opened(corpus / "cases/short-loops.mdx") == (flat, "compressed MDX")


@pytest.mark.parametrize("group_bytes", [32768, 32160])
@pytest.mark.parametrize("order", ["fsc", "scf", "cfs", "fs", "s", "fcs-", "sfc-"])
def test_filled_stored_and_compressed_groups_in_any_order(order, group_bytes):
    noise = np.random.RandomState(0).bytes(group_bytes)
    kinds = {"f": b"\xe5" * group_bytes, "s": noise, "c": noise[:16] * (group_bytes // 16)}
    data = b"".join(kinds[kind] for kind in order.rstrip("-"))[: -4096 if "-" in order else None]
    if group_bytes == 32160 and "c" not in order:  # only a compressed group tells its size
        data += kinds["c"] * 2
    sectors, _ = mdx.compressed(MemorySource(mdx_of(mdx_track(data, group_bytes))))
    assert (sectors.size, sectors.read(0, 1 << 20)) == (len(data), data)
    assert sectors.read(30_000, 9000) == data[30_000:39_000]


def test_it_is_read_in_place(tmp_path):
    with Library(str(write(tmp_path, {"a": mdx_of(mdx_track(disk()))}))) as library:
        assert list(problems(library.root)) == []
        assert library.can_share(library.root)


def test_a_data_track_before_an_audio_track(tmp_path, flat_tree):
    image = mdx_of(mdx_track(cooked(disk())) + mdx_track(audio(40), 13 * 2352))
    assert opened(write(tmp_path, {"a": image}))[0] == flat_tree


def test_without_its_table_nothing_is_guessed(tmp_path):
    path = write(tmp_path, {"a": mdx_of(mdx_track(disk()))[:-2000]})
    assert "cut short: the table at its end is lost" in refusal(path)


def test_a_corrupt_group_spoils_only_its_sample(tmp_path):
    quiet = sounds(50_000)
    for sample in quiet.samples:
        sample.audio = sample.audio // 256
    image = mdx_of(mdx_track(bytes(quiet.image())))
    path = write(tmp_path, {"a": image[:-40_000] + bytes(3000) + image[-37_000:]})
    (line,) = damage(path)
    assert line.startswith("Samples/0003 SMP Test 2") and "the MDX data is corrupt" in line
