"""Instrument files read back by their formats' descriptions. Nothing is shared with the writers."""

import gzip
import struct
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

_RECORDS = {
    "phdr": "20s3H12x",
    "pbag": "2H",
    "pmod": "10s",
    "pgen": "Hh",
    "inst": "20sH",
    "ibag": "2H",
    "imod": "10s",
    "igen": "Hh",
    "shdr": "20s5IBbHH",
}


def _chunks(data):
    offset = 0
    while offset < len(data):
        name, size = struct.unpack_from("<4sI", data, offset)
        body = data[offset + 8 : offset + 8 + size]
        assert (len(body), size % 2) == (size, 0)
        yield from _chunks(body[4:]) if name in (b"RIFF", b"LIST") else [(name.decode(), body)]
        offset += 8 + size


class SoundFont:
    def __init__(self, data):
        self.chunks = dict(_chunks(data))
        assert list(self.chunks)[-9:] == list(_RECORDS)
        self.tables = {
            name: list(struct.iter_unpack(f"<{record}", self.chunks[name]))
            for name, record in _RECORDS.items()
        }
        assert self.tables["ibag"][-1] == tuple(len(self.tables[t]) - 1 for t in ("igen", "imod"))

    @property
    def presets(self):
        """{(bank, program): name}"""
        return {
            (bank, program): name.rstrip(b"\0").decode()
            for name, program, bank, _ in self.tables["phdr"][:-1]
        }

    @property
    def samples(self):
        """The frames of each, as integers of 16 bits, or of 24 if the file has them."""
        frames = np.frombuffer(self.chunks["smpl"], "<i2").astype(int)
        if "sm24" in self.chunks:
            frames = 256 * frames + np.frombuffer(self.chunks["sm24"], "u1")[: len(frames)]
        headers = self.tables["shdr"][:-1]
        assert all(list(frames[end : end + 46]) == [0] * 46 for _, _, end, *_ in headers)
        return [frames[start:end] for _, start, end, *_ in headers]


class Mapped(NamedTuple):
    """A sample as one key plays it."""

    path: str
    cents: float  # above the recording
    loop: tuple | None  # first and last frame
    gain: float
    pan: float
    loop_cents: float = 0  # added while the loop plays


def decent_sampler(path, key, velocity=127):
    found = []
    for sample in ElementTree.fromstring(path.read_bytes()).iter("sample"):

        def number(name, sample=sample):
            return float(sample.get(name))

        if number("loNote") <= key <= number("hiNote") and (
            number("loVel") <= velocity <= number("hiVel")
        ):
            assert 0 <= number("pitchKeyTrack") <= 1
            semitones = (key - number("rootNote")) * number("pitchKeyTrack") + number("tuning")
            loop = None
            if sample.get("loopEnabled") == "true":
                loop = number("loopStart"), number("loopEnd")
            gain, pan = number("volume"), number("pan") / 100
            found.append(Mapped(sample.get("path"), 100 * semitones, loop, gain, pan))
    return found


def live_sampler(path):
    return ElementTree.fromstring(gzip.decompress(path.read_bytes())).find("MultiSampler")


def value(parent, path):
    """Of a plain member or a dial."""
    member = parent.find(path)
    text = member.get("Value") or member.find("Manual").get("Value")
    return {"true": True, "false": False}[text] if text.isalpha() else float(text)


def live(path, key, velocity=127):
    sampler, found = live_sampler(path), []
    for part in sampler.iter("MultiSamplePart"):
        ranges = (("KeyRange", key), ("VelocityRange", velocity))
        if all(value(part, f"{r}/Min") <= at <= value(part, f"{r}/Max") for r, at in ranges):
            assert 0 <= value(part, "RootKey") <= 127
            assert abs(value(part, "Detune")) <= 50
            cents = (key - value(part, "RootKey")) * value(part, "TuneScale")
            cents += value(part, "Detune") + 100 * value(sampler, "Pitch/TransposeKey")
            mode, *loop = (value(part, f"SustainLoop/{name}") for name in ("Mode", "Start", "End"))
            found.append(
                Mapped(
                    part.find("SampleRef/FileRef/RelativePath").get("Value"),
                    cents,
                    tuple(loop) if mode else None,
                    value(part, "Volume"),
                    value(part, "Panorama"),
                    value(part, "SustainLoop/Detune"),
                )
            )
    return found


MAPPERS = {"dspreset": decent_sampler, "adv": live}
