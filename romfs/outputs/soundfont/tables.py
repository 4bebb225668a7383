"""The nine tables of a SoundFont, filled one preset at a time up to the format's limits."""

import struct
from bisect import bisect_left
from collections.abc import Hashable, Iterable, Sequence
from itertools import accumulate

from romfs.model.instrument import Instrument
from romfs.outputs.soundfont.audio import GUARD_FRAMES, Track
from romfs.outputs.soundfont.generators import Generator, Settings
from romfs.outputs.soundfont.regions import Detail, Region, regions
from romfs.outputs.zones import rounded
from romfs.problems import Problem, remark

MOST_RECORDS = 0xFFFF  # every index has 16 bits
MOST_AUDIO_BYTES = 0x7F00_0000  # many readers take the file's 32-bit size as signed
_PROGRAMS_PER_BANK = 128
_DRUM_BANK = 128  # silent on every channel but the tenth
_LONGEST_NAME = 19
_MONO, _RIGHT, _LEFT = 1, 2, 4

_PRESET = struct.Struct("<20s3H12x")
_INSTRUMENT = struct.Struct("<20sH")
_SAMPLE = struct.Struct("<20s5IBbHH")
_PAIR = struct.Struct("<HH")
_GENERATOR = struct.Struct("<Hh")
_MODULATOR = struct.Struct("<HHhH2x")


def chunk(name: bytes, body: bytes) -> bytes:
    return name + struct.pack("<I", len(body)) + body


def ascii_text(text: str) -> bytes:
    if text.isascii() and text.isprintable():
        return text.encode()
    return bytes(ord(letter) if " " <= letter <= "~" else ord("_") for letter in text)


class Tables:
    """The presets of one file. Each has one instrument, and they share their samples."""

    def __init__(self, name: str, detail: Detail) -> None:
        self._detail = detail
        self.name = name  # if empty, that of the first preset
        self.tracks: list[Track] = []
        self.warnings: list[Problem] = []
        self.remarks: list[str] = []
        self._places: dict[Hashable, int] = {}  # in `tracks`
        self._frames = 0
        self._presets: list[tuple[str, int, int]] = []  # name, number, first bag
        self._bags: list[bytes] = []
        self._generators: list[bytes] = []
        self._modulators: list[bytes] = []

    def add(self, number: int, instrument: Instrument) -> bool:
        """Add a preset, and return False if there is no room.

        The first always goes in, with less detail if it must.
        """
        zones = regions(instrument, self._detail)
        shared = _shared(zones)
        if not self._fits(zones, shared):
            if self._presets:
                return False
            zones = self._reduced(instrument)
            shared = _shared(zones)
        self.name = self.name or instrument.name
        self.remarks += [f"{instrument.name}: {remark}" for remark in instrument.remarks]
        self._presets.append((instrument.name, number, len(self._bags)))
        self._add_bag([], shared, Settings({}, {}))
        for zone in zones:
            ranges = [
                _PAIR.pack(Generator.KEY_RANGE, zone.low_key | zone.high_key << 8),
                _PAIR.pack(Generator.VELOCITY_RANGE, zone.low_velocity | zone.high_velocity << 8),
            ]
            self._add_bag(ranges, zone.settings, shared)
            self._generators.append(_PAIR.pack(Generator.SAMPLE, self._place(zone.track)))
        return True

    def packed(self) -> bytes:
        """Return the `pdta` list."""
        count = len(self._presets)
        names = _unique(name for name, _, _ in self._presets)
        presets, instruments = [], []
        for place, (_, number, first_bag) in enumerate(self._presets):
            bank, program = divmod(number, _PROGRAMS_PER_BANK)
            bank += bank >= _DRUM_BANK
            presets.append(_PRESET.pack(names[place], program, bank, 2 * place))
            instruments.append(_INSTRUMENT.pack(names[place], first_bag))
        # Each preset has an empty global zone, without which some converters refuse the file.
        preset_bags = [_PAIR.pack(bag // 2, 0) for bag in range(2 * count + 1)]
        links = [_PAIR.pack(Generator.INSTRUMENT, place) for place in range(count)]
        tables = {
            b"phdr": [*presets, _PRESET.pack(b"EOP", 0, 0, 2 * count)],
            b"pbag": preset_bags,
            b"pmod": [bytes(_MODULATOR.size)],
            b"pgen": [*links, bytes(_GENERATOR.size)],
            b"inst": [*instruments, _INSTRUMENT.pack(b"EOI", len(self._bags))],
            b"ibag": [*self._bags, self._next_bag()],
            b"imod": [*self._modulators, bytes(_MODULATOR.size)],
            b"igen": [*self._generators, bytes(_GENERATOR.size)],
            b"shdr": [*self._sample_headers(), b"EOS".ljust(_SAMPLE.size, b"\0")],
        }
        body = b"".join(chunk(name, b"".join(records)) for name, records in tables.items())
        return chunk(b"LIST", b"pdta" + body)

    def _fits(self, zones: Sequence[Region], shared: Settings) -> bool:
        generators, modulators = len(shared.generators), len(shared.modulators)
        generators += sum(3 + len(zone.settings.generators) - generators for zone in zones)
        modulators += sum(len(zone.settings.modulators) - modulators for zone in zones)
        new = {_identity(zone.track): zone.track for zone in zones}
        frames = self._frames + sum(
            track.padded_frames * track.sample.channels
            for identity, track in new.items()
            if identity not in self._places
        )
        # There are fewer bags and samples than generators, so they need no count of their own.
        return (
            len(self._generators) + generators <= MOST_RECORDS
            and len(self._modulators) + modulators <= MOST_RECORDS
            and 3 * frames <= MOST_AUDIO_BYTES
        )

    def _reduced(self, instrument: Instrument) -> list[Region]:
        """Return as much of an oversized instrument as fits, with a warning if zones are lost."""
        zones = regions(instrument, Detail.SPARING)
        if self._fits(zones, _shared(zones)):
            return zones
        zones = regions(instrument, Detail.COARSE)
        counts = range(1, len(zones) + 1)
        kept = bisect_left(
            counts, True, key=lambda n: not self._fits(zones[:n], _shared(zones[:n]))
        )
        if kept < len(zones):
            self.warnings.append(
                remark(
                    f"{instrument.name}: a SoundFont holds only {kept} of its {len(zones)} zones"
                )
            )
        return zones[:kept]

    def _next_bag(self) -> bytes:
        return _PAIR.pack(len(self._generators), len(self._modulators))

    def _add_bag(self, ranges: list[bytes], settings: Settings, inherited: Settings) -> None:
        self._bags.append(self._next_bag())
        self._generators += ranges
        self._generators += [
            _GENERATOR.pack(generator, value)
            for generator, value in settings.generators.items()
            if generator not in inherited.generators
        ]
        self._modulators += [
            _MODULATOR.pack(route[0], route[1], amount, route[2])
            for route, amount in settings.modulators.items()
            if route not in inherited.modulators
        ]

    def _place(self, track: Track) -> int:
        """Return a track's index, adding it if it is new. A stereo pair stands together."""
        identity = _identity(track)
        if identity not in self._places:
            self._places[identity] = len(self.tracks)
            for side in range(track.sample.channels):
                self.tracks.append(track._replace(channel=side) if side != track.channel else track)
                self._frames += track.padded_frames
        return self._places[identity] + track.channel

    def _sample_headers(self) -> Iterable[bytes]:
        tracks = self.tracks
        names = _unique(track.sample.name for track in tracks)
        starts = accumulate((track.padded_frames for track in tracks), initial=0)
        for place, (track, start) in enumerate(zip(tracks, starts, strict=False)):
            sample, end = track.sample, start + track.frames
            # Even a loop that is never played must lie well inside its sample.
            loop = [start + at for at in track.loop or (GUARD_FRAMES, track.frames - GUARD_FRAMES)]
            link = (0, _MONO)
            if sample.channels == 2:
                link = (place - 1, _RIGHT) if track.channel else (place + 1, _LEFT)
            root_key = rounded(sample.root_key, 0, 127)
            yield _SAMPLE.pack(names[place], start, end, *loop, sample.rate_hz, root_key, 0, *link)


def _identity(track: Track) -> Hashable:
    """Return what tells one stored sample from another. It is the same for both channels."""
    sample = track.sample
    return (sample.audio, sample.loop, sample.rate_hz, *track[2:])


def _shared(zones: Sequence[Region]) -> Settings:
    """Return what every zone has, for the global zone.

    A lone zone keeps its own settings, for simple readers.
    """
    if len(zones) < 2:
        return Settings({}, {})
    first = zones[0].settings
    generators, modulators = set(first.generators.items()), set(first.modulators.items())
    for zone in zones[1:]:
        generators.intersection_update(zone.settings.generators.items())
        modulators.intersection_update(zone.settings.modulators.items())
    # Importers look for these only beside the sample.
    own = (Generator.ROOT_KEY, Generator.LOOP_MODE, Generator.CHOKE_GROUP)
    return Settings(
        {generator: value for generator, value in sorted(generators) if generator not in own},
        dict(sorted(modulators)),
    )


def _unique(names: Iterable[str]) -> list[bytes]:
    """Return the names shortened to fit, with a number on each that repeats."""
    result: dict[bytes, None] = {}
    copies: dict[bytes, int] = {}
    for name in names:
        text = stem = ascii_text(name).strip()[:_LONGEST_NAME] or b"Untitled"
        while text in result:
            copies[stem] = copies.get(stem, 1) + 1
            suffix = b" %d" % copies[stem]
            text = stem[: _LONGEST_NAME - len(suffix)] + suffix
        result[text] = None
    return list(result)
