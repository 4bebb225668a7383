"""The main job on real input: a hard disk whose contents an S-760 wrote."""

import hashlib

import romfs
from tests.support import load, problems, read_wav

# Rate, frames, root and the start of the hash of its author's reference audio.
SAMPLES = [
    (48000, 433149, 60, "fac9b52ac3158db9"),
    (48000, 433149, 60, "aa4eca3b11e33fff"),
    (16000, 175101, 64, "6b874a3d7db295b0"),
    (24000, 36861, 64, "d720057eeddf8ff1"),
    (32000, 608253, 21, "77d88a6cb163355f"),
]


def test_it_mounts_and_its_samples_are_the_reference_audio(mount, corpus):
    point = mount(corpus / "s7xx-hard-disk/s760_hard_disk.img.xz")
    found = []
    for record in load(point / "Samples/samples.json")["samples"]:
        wav = read_wav(point / "Samples" / record["file"])
        digest = hashlib.sha256(wav.frames.astype("<i2").tobytes()).hexdigest()
        found.append((wav.rate_hz, len(wav.frames), wav.unity_note, digest[:16]))
    assert found == SAMPLES


def test_its_s760_parameters_are_read_though_no_s760_formatted_it(unpacked):
    image = unpacked("s7xx-hard-disk/s760_hard_disk.img.xz")
    with romfs.open(image) as root:
        assert not load(root / "info.json")["system"].startswith("S-760")
        (performance,) = map(load, root.glob("Performances/*/*.json"))
        assert {(p["output"], p["solo"], p["mute"]) for p in performance["parts"]} == {
            ("A", "OFF", "OFF")
        }
        assert len(performance["equalizers"]) == 8
        assert [load(path)["one_shot"] for path in root.glob("Patches/*/*.json")] == ["OFF"] * 5
    assert problems(image) == (0, [])
