"""The corpus's damaged and many-disk images, on a real mount and through each command."""

import pytest

from tests.support import eventually, load, names, problems, read_wav, run

DAMAGED = {
    "bad-sector-s760.img.xz": "Brass 0",
    "bad-sector-patches-s550.img.xz": "whatever was in patches 1-2 is lost",
    "zeroed-area-s550.iso.xz": 'area 2 "Organ" is listed, but its tables are blank',
    "text-mode-s760.out.xz": "probably transferred as text",
}
DISKS = {
    "two-s550-drives.img.xz": [".", "Disk 2"],
    "s550-then-s760.img.xz": [".", "Disk 2"],
    "first-drive-empty-s550.img.xz": ["Disk 2"],
    "gotek-stick-s760.img.xz": [".", "Disk 2", "Disk 3"],
    "partitioned-card.img.xz": ["."],
}


@pytest.mark.parametrize("case", DAMAGED)
def test_each_is_one_problem(corpus, tmp_path, case):
    path = corpus / "cases" / case
    for command, *rest in (["check"], ["info"], ["extract", tmp_path / "out"]):
        result = run(command, path, *rest)
        assert (result.returncode, DAMAGED[case] in result.stdout + result.stderr) == (1, True)
        assert command != "check" or result.stdout.endswith(": 1 problem\n")


@pytest.mark.parametrize("case", [*DAMAGED][1:])
def test_a_mount_shows_it_in_info_json(corpus, mount, case):
    (warning,) = load(mount(corpus / "cases" / case) / "info.json")["warnings"]
    assert DAMAGED[case] in warning


def test_a_mount_serves_silence_and_logs_it(corpus, mount, tmp_path):
    log = tmp_path / "log"
    point = mount(corpus / "cases/bad-sector-s760.img.xz", "--log-file", log)
    frames = read_wav(point / "Samples/0001 SMP Brass 0.wav").frames
    assert not frames[2048:2304].any()
    assert frames[2040:2048].any()
    eventually(lambda: "sector at byte 133,120 could not be read" in log.read_text())


@pytest.mark.parametrize("case", DISKS)
def test_every_disk_is_shown(corpus, mount, tmp_path, case):
    def tops(paths):
        return sorted({path[:6] if path.startswith("Disk") else "." for path in paths})

    path = corpus / "cases" / case
    assert run("extract", path, tmp_path).returncode == 0
    for folder in (mount(path), tmp_path):
        assert tops(str(wav.relative_to(folder)) for wav in folder.rglob("*.wav")) == DISKS[case]
    found = run("find", path, "", "--kind", "sample")
    assert tops(found.stdout.splitlines()) == DISKS[case]
    assert problems(path) == (0, [])


def test_stereo_halves_with_a_plain_hyphen_are_joined(corpus, mount):
    stereo = mount(corpus / "cases/real-disc-habits.iso.xz") / "Stereo"
    assert len(names(stereo)) == 4
    (joined,) = stereo.glob("*Aargh Sn1.wav")
    assert read_wav(joined).frames.shape[1] == 2
