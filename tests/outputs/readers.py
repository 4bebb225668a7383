"""Instrument files read back by their formats' descriptions. Nothing is shared with the writers."""

import gzip
import struct
from itertools import pairwise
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


# The specification's limits for each generator that has any.
_LIMITS = {
    **dict.fromkeys((5, 6, 7, 10, 11), (-12000, 12000)),
    **dict.fromkeys((21, 23, 25, 27, 33, 35), (-12000, 5000)),
    **dict.fromkeys((26, 28, 30, 34, 36, 38), (-12000, 8000)),
    **dict.fromkeys((31, 32, 39, 40), (-1200, 1200)),
    **dict.fromkeys((22, 24), (-16000, 4500)),
    **dict.fromkeys((37, 48), (0, 1440)),
    **dict.fromkeys((0, 4, 43, 44), (0, 32767)),
    8: (1500, 13500),
    9: (0, 960),
    13: (-960, 960),
    17: (-500, 500),
    29: (0, 1000),
    51: (-120, 120),
    52: (-99, 99),
    54: (0, 3),
    56: (0, 1200),
    57: (1, 127),
    58: (0, 127),
}
_KEYS, _VELOCITIES, _SAMPLE, _LOOP_MODE = 43, 44, 53, 54


class SoundFont:
    """A SoundFont that has been checked against the rules of specification 2.04."""

    def __init__(self, data):
        self.chunks = dict(_chunks(data))
        assert list(self.chunks)[-9:] == list(_RECORDS)
        self.tables = {
            name: list(struct.iter_unpack(f"<{record}", self.chunks[name]))
            for name, record in _RECORDS.items()
        }
        assert self.tables["ibag"][-1] == tuple(len(self.tables[t]) - 1 for t in ("igen", "imod"))
        self._check_lists()
        self._check_samples()
        self._check_zones()

    def _check_lists(self):
        assert list(self.chunks)[:3] == ["ifil", "isng", "INAM"]
        for name in ("isng", "INAM", "ISFT"):
            assert self.chunks[name].endswith(b"\0")
            assert len(self.chunks[name]) <= 256
        for table, end in (("phdr", b"EOP"), ("inst", b"EOI"), ("shdr", b"EOS")):
            names = [record[0] for record in self.tables[table]]
            assert names[-1].rstrip(b"\0") == end
            assert len(set(names[:-1])) == len(names) - 1
            assert all(name.isascii() and name.endswith(b"\0") for name in names)
        for table, column, target in (
            ("phdr", 3, "pbag"),
            ("pbag", 0, "pgen"),
            ("inst", 1, "ibag"),
            ("ibag", 0, "igen"),
            ("ibag", 1, "imod"),
        ):
            places = [record[column] for record in self.tables[table]]
            assert places == sorted(places)
            assert (places[0], places[-1]) == (0, len(self.tables[target]) - 1)
        assert len(self.presets) == len(self.tables["phdr"]) - 1

    def _check_samples(self):
        frames, headers = np.frombuffer(self.chunks["smpl"], "<i2"), self.tables["shdr"][:-1]
        for place, header in enumerate(headers):
            _, start, end, loop_start, loop_end, rate_hz, root_key, _, link, kind = header
            assert start + 8 <= loop_start <= loop_end - 32
            assert loop_end + 8 <= end
            assert list(frames[end : end + 46]) == [0] * 46
            assert 400 <= rate_hz <= 50000
            assert root_key <= 127
            assert kind == 1 or headers[link][-2:] == (place, {2: 4, 4: 2}[kind])

    def _check_zones(self):
        frames, headers = np.frombuffer(self.chunks["smpl"], "<i2"), self.tables["shdr"][:-1]
        global_zones, looped = {first for _, first in self.tables["inst"]}, set()
        for place, (bag, after) in enumerate(pairwise(self.tables["ibag"])):
            generators = dict(self.tables["igen"][bag[0] : after[0]])
            routes = {
                record[:4] + record[6:8] for (record,) in self.tables["imod"][bag[1] : after[1]]
            }
            assert (len(generators), len(routes)) == (after[0] - bag[0], after[1] - bag[1])
            if place not in global_zones:
                order = list(generators)
                assert (*order[:2], order[-1]) == (_KEYS, _VELOCITIES, _SAMPLE)
                sample = generators.pop(_SAMPLE)
                assert 0 <= sample < len(headers)
                if generators.get(_LOOP_MODE) == 1:
                    looped.add(sample)
            for generator, amount in generators.items():
                assert _LIMITS[generator][0] <= amount <= _LIMITS[generator][1], generator
        for _, _, _, start, end, *_ in (headers[sample] for sample in looped):
            assert list(frames[end : end + 8]) == list(frames[start : start + 8])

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
    """Only a full key follow is accepted, as it is not known whether it scales the tuning."""
    found = []
    for sample in ElementTree.fromstring(path.read_bytes()).iter("sample"):

        def number(name, sample=sample):
            return float(sample.get(name))

        if number("loNote") <= key <= number("hiNote") and (
            number("loVel") <= velocity <= number("hiVel")
        ):
            assert number("pitchKeyTrack") == 1
            assert abs(number("tuning")) <= 36
            semitones = key - number("rootNote") + number("tuning")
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
