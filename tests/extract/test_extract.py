import gzip
import os
import resource
import shutil
import signal
from functools import partial

import numpy as np
import pytest
import soundfile

import romfs
from tests.builders import s7xx
from tests.builders.s7xx import Disk, Layer, Part, Partial, Patch, Performance, Sample, Volume
from tests.support import (
    IMAGES,
    load,
    names,
    on_a_terminal,
    play,
    run,
    run_after,
    sfzlint,
    snapshot,
)

DISK = IMAGES / "demo-disk.img"
PAD = "Samples/0001 PAD Warm C3.wav"
PAD_IN_PATCH = "Patches/0001 PAD Warm Pad/0001 PAD Warm C3.wav"


@pytest.fixture(scope="module")
def tree():
    with romfs.open(DISK) as root:
        return snapshot(root)


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    """Enough samples for extract to share the work out, and what it must write."""
    path = tmp_path_factory.mktemp("library") / "library.img"
    path.write_bytes(s7xx.full_disk(samples=200, fragmented=True).image())
    with romfs.open(path) as root:
        return path, snapshot(root / "Samples", "Samples/")


def test_each_file_is_written_once_and_linked(tree, tmp_path):
    result = run("extract", DISK, tmp_path / "new/folder")
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")
    assert snapshot(tmp_path / "new/folder") == tree
    status = (tmp_path / "new/folder" / PAD).stat()
    assert (status.st_nlink, status.st_mtime_ns) == (6, DISK.stat().st_mtime_ns)


def test_no_links(tree, tmp_path):
    assert run("extract", "--no-links", DISK, tmp_path).returncode == 0
    assert snapshot(tmp_path) == tree
    assert (tmp_path / PAD).stat().st_nlink == 1


REFUSE = "def refuse(*arguments, **options): raise OSError(22, 'no')\n"


@pytest.mark.parametrize(
    "lack",
    [
        "del os.fork, os.link",
        REFUSE + "os.link = os.utime = refuse",
        "write = os.write; os.write = lambda fd, data: write(fd, data[:1000])",
    ],
)
def test_commands_need_nothing_that_only_posix_has(tree, library, tmp_path, lack):
    assert run_after(lack, "extract", DISK, tmp_path / "demo").returncode == 0
    assert snapshot(tmp_path / "demo") == tree
    assert run_after(lack, "extract", library[0], tmp_path / "many", "Samples").returncode == 0
    assert snapshot(tmp_path / "many") == library[1]
    for command in (("ls", "-lR", IMAGES), ("info", IMAGES), ("check", IMAGES)):
        result = run_after(lack, *command)
        assert (result.returncode, result.stdout) == (0, run(*command).stdout)
    assert run_after(lack, "cat", DISK, PAD, text=False).stdout == tree[PAD]


def test_paths_and_globs_keep_their_place(tree, tmp_path):
    patterns = ("Stereo", "--no-links", "Patches/*Pad", "Samples/*HAT*", "Stereo/*", "info.json")
    assert run("extract", DISK, tmp_path, *patterns).returncode == 0
    starts = ("Stereo/", "Patches/0001", "Samples/0012", "Samples/0013", "info.json")
    assert snapshot(tmp_path) == {path: tree[path] for path in tree if path.startswith(starts)}


def test_a_pattern_that_matches_nothing(tmp_path):
    result = run("extract", DISK, tmp_path / "out", "Samples", "Nothing*")
    assert (result.returncode, names(tmp_path)) == (2, [])
    assert "nothing matches Nothing*" in result.stderr


def test_a_differing_file_is_replaced_only_by_force(tree, tmp_path):
    run("extract", DISK, tmp_path)
    assert run("extract", DISK, tmp_path).returncode == 0
    for path in (PAD, PAD_IN_PATCH):
        (tmp_path / path).unlink()
        (tmp_path / path).write_bytes(tree[PAD][:-1] + b"!")
    (tmp_path / "info.json").unlink()
    result = run("extract", DISK, tmp_path)
    assert (result.returncode, result.stderr.count("--force")) == (1, 2)
    assert snapshot(tmp_path) == tree | dict.fromkeys((PAD, PAD_IN_PATCH), tree[PAD][:-1] + b"!")
    assert run("extract", "--force", DISK, tmp_path).returncode == 0
    assert snapshot(tmp_path) == tree


def test_force_never_writes_to_the_source_or_through_a_symlink(tmp_path):
    source = shutil.copy(DISK, tmp_path / "info.json")
    (tmp_path / "Samples").mkdir()
    (tmp_path / "mine").write_text("mine")
    (tmp_path / PAD).symlink_to(tmp_path / "mine")
    assert run("extract", "--force", source, tmp_path).returncode == 1
    assert (source.read_bytes(), (tmp_path / "mine").read_text()) == (DISK.read_bytes(), "mine")


def test_damage_is_reported_and_the_rest_is_written(saved, tree, tmp_path):
    result = run("extract", saved(DISK.read_bytes()[:-20000]), tmp_path / "out")
    assert result.returncode == 1
    assert result.stderr.count("0014 SFX Rev Cymbal (damaged).wav") == 1
    assert (tmp_path / "out" / PAD).read_bytes() == tree[PAD]


def test_workers_report_damage_too(library, saved, tmp_path):
    result = run("extract", saved(library[0].read_bytes()[:-9000]), tmp_path / "out", "Samples")
    assert (result.returncode, result.stderr.count("frames survive")) == (1, 1)
    assert len(names(tmp_path / "out/Samples")) == 201


@pytest.mark.parametrize("paths", [(), ("Samples", "Stereo"), ("Samples", "info.json")])
def test_damage_to_the_whole_image_is_told_once_whatever_is_extracted(saved, tmp_path, paths):
    packed = bytearray(gzip.compress(DISK.read_bytes()))
    packed[-8] ^= 1
    result = run("extract", saved(packed), tmp_path / "out", *paths)
    assert (result.returncode, result.stderr.count("info.json: ")) == (1, 1)


def test_a_compressed_image(library, saved, tmp_path):
    packed = saved(gzip.compress(library[0].read_bytes(), 1))
    assert run("extract", packed, tmp_path / "out", "Samples").returncode == 0
    assert snapshot(tmp_path / "out") == library[1]


def test_a_destination_inside_the_collection(tmp_path):
    library = shutil.copytree(IMAGES, tmp_path / "library")
    for _ in range(2):
        assert run("extract", library, library / "out").returncode == 0
    assert sorted(names(library / "out")) == sorted(path.stem for path in IMAGES.iterdir())


def test_obstacles_spoil_only_their_own_file(tree, tmp_path):
    (tmp_path / "info.json").mkdir()
    left_over = f"open(f'{tmp_path}/.romfs-{{os.getpid()}}.part', 'w').close()"
    reader, nobody_listens = os.pipe()
    os.close(reader)
    options = {"capture_output": False, "stderr": nobody_listens}
    assert run_after(left_over, "extract", "--force", DISK, tmp_path, **options).returncode == 1
    assert snapshot(tmp_path) == {path: tree[path] for path in tree if path != "info.json"}


def test_free_space_counts_repeats_where_links_fail(tree, tmp_path):
    room = "u = shutil.disk_usage; shutil.disk_usage = lambda p: u(p)._replace(free=1_200_000)"
    assert sum(map(len, tree.values())) > 1_200_000
    for lack, code in (("del os.link", 4), ("", 0)):
        result = run_after(f"import shutil; {room}; {lack}", "extract", DISK, tmp_path)
        assert result.returncode == code


def test_free_space_is_checked_first(tmp_path):
    small = (
        "import shutil; u = shutil.disk_usage; shutil.disk_usage = lambda p: u(p)._replace(free=9)"
    )
    result = run_after(small, "extract", DISK, tmp_path / "out")
    assert (result.returncode, names(tmp_path)) == (4, [])
    assert "not enough space" in result.stderr


def test_a_failed_write_leaves_only_whole_files(library, tmp_path):
    def limit_file_size():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (160_000, 160_000))

    source, expected = library
    result = run("extract", source, tmp_path, "Samples", preexec_fn=limit_file_size)
    assert result.returncode == 4
    assert ".wav: cannot write: File too large" in result.stderr
    written = snapshot(tmp_path)
    assert 0 < len(written) < len(expected)
    assert written.items() <= expected.items()
    assert run("extract", source, tmp_path, "Samples").returncode == 0
    assert snapshot(tmp_path) == expected


@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM"])
def test_an_interruption_leaves_only_whole_files(library, tmp_path, stop):
    interrupt = f"""
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
utime, once = os.utime, iter([True])
def stop_midway(path, **times):
    if len(os.listdir(os.path.dirname(path))) > 40 and next(once, False):
        os.kill(os.getpid(), signal.{stop})
    utime(path, **times)
os.utime = stop_midway
"""
    result = run_after(interrupt, "extract", library[0], tmp_path, "Samples")
    assert (result.returncode, result.stderr) == (130, "")
    assert snapshot(tmp_path).items() <= library[1].items()


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))


@pytest.mark.parametrize("paths", [(), ("Volumes",), ("Performances/*",)])
def test_a_disk_where_everything_links_to_everything(saved, tmp_path, paths):
    disk = Disk(
        [Sample("S", np.zeros(2)) for _ in range(352)],
        [Partial("P", [Layer(4 * n + layer) for layer in range(4)]) for n in range(88)],
        [Patch("P", [(21 + n, 21 + n, n) for n in range(88)])] * 32,
        [Performance("P", [Part(n) for n in range(32)])] * 512,
        [Volume("V", list(range(64)))] * 128,
    )
    within_caps = partial(run, preexec_fn=capped)
    result = within_caps("extract", saved(disk.image()), tmp_path / "out", *paths)
    assert (result.returncode, (tmp_path / "out").exists()) == (3, False)
    assert "500,000" in result.stderr
    assert within_caps("extract", saved(disk.image()), tmp_path / "out", "**/*.syx").returncode == 2
    assert within_caps("extract", saved(disk.image()), tmp_path / "out", "Samples").returncode == 0


def test_a_terminal_is_told_what_was_written(tmp_path):
    assert " written, " in on_a_terminal("extract", DISK, tmp_path)


def test_a_rerun_clears_what_a_killed_run_left_and_spares_a_live_one(library, tmp_path):
    kill = "main = os.getpid(); os.replace = lambda *_: os.kill(main, 9) or os._exit(0)"
    assert run_after(kill, "extract", library[0], tmp_path, "Samples").returncode == -9
    assert any(name.endswith(".part") for name in names(tmp_path / "Samples"))
    (live := tmp_path / f"Samples/.romfs-{os.getpid()}.part").touch()
    assert run("extract", library[0], tmp_path, "Samples").returncode == 0
    live.unlink()
    assert snapshot(tmp_path) == library[1]


def test_free_space_is_counted_in_the_destinations_clusters(tmp_path):
    room = "u = shutil.disk_usage; shutil.disk_usage = lambda p: u(p)._replace(free=3_000_000)"
    for cluster_bytes, code in ((128 << 10, 4), (4096, 0)):
        clusters = f"romfs.systems.system.cluster_bytes = lambda folder: {cluster_bytes}"
        result = run_after(f"import shutil; {room}; {clusters}", "extract", DISK, tmp_path)
        assert result.returncode == code


@pytest.mark.parametrize("image", ["demo-disk.img", "demo-card.bin"])
def test_flac_is_lossless_and_the_instruments_point_at_it(tmp_path, image):
    wav, flac = tmp_path / "wav", tmp_path / "flac"
    assert run("extract", IMAGES / image, wav).returncode == 0
    assert run("extract", "--audio", "flac", IMAGES / image, flac).returncode == 0
    assert set(snapshot(flac)) == {path.replace(".wav", ".flac") for path in snapshot(wav)}
    for path in wav.glob("S*/*.wav"):
        packed = flac / path.relative_to(wav).with_suffix(".flac")
        (frames, rate), (unpacked, same_rate) = (soundfile.read(p) for p in (path, packed))
        assert np.array_equal(frames, unpacked)
        assert (rate, soundfile.info(packed).format) == (same_rate, "FLAC")
        smpl = path.read_bytes().rpartition(b"smpl")[2].partition(b"inst")[0]
        assert b"riffsmpl" + smpl in packed.read_bytes()
    for record in load(flac / "Samples/samples.json")["samples"]:
        assert os.path.isfile(flac / "Samples" / record["file"])
    assert not any(b".wav" in data for data in snapshot(flac).values())
    assert sfzlint(flac / "Patches") == ""
    sfz = min(wav.glob("Patches/**/*.sfz")).relative_to(wav)
    assert np.abs(play(wav / sfz, 60)).max() > 0.01
    assert np.allclose(play(wav / sfz, 60), play(flac / sfz, 60), atol=1e-4)
