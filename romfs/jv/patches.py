"""A patch or rhythm set joined to the waves that it plays."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby, pairwise
from typing import NamedTuple, TypeAlias

from romfs.jv.borrowing import Borrower
from romfs.jv.playable import Playable
from romfs.jv.tones import Tone
from romfs.jv.waves import MissingWave, RomSample, Wave
from romfs.jv.zones import zones_of
from romfs.media import waiting
from romfs.model import Document
from romfs.model.instrument import Instrument
from romfs.problems import Problem, damage

# From a tone's `wave` to that multisample, or to the reason why it is not at hand.
WaveFinder: TypeAlias = Callable[[Document], Wave | MissingWave]


class Layer(NamedTuple):
    """The keys on which a tone plays one sample."""

    tone: Tone
    sample: RomSample
    low_key: int
    high_key: int


class Patch:
    """A patch or a rhythm set, with the samples that each of its tones plays.

    The keys of a rhythm set are its tones.
    """

    def __init__(
        self,
        sound: Playable,
        tones: Iterable[Tone],
        find_wave: WaveFinder,
        borrower: Borrower | None = None,
    ) -> None:
        """Look up each tone's wave. `find_wave` knows those of the sound's own image."""
        if sound.kind == "rhythm_set":  # it has up to 88 keys of four waves
            waiting.before_slow_work()
        self._sound = sound
        self._find_wave = find_wave
        self.layers: list[Layer] = []
        self._missing: list[tuple[Tone, MissingWave]] = []
        self._borrowed: dict[tuple[object, ...], Wave | MissingWave] = {}
        self._tones = list(tones)
        for tone in self._tones:
            if borrower and borrower.is_foreign(tone.wave):
                self._borrowed[_key(tone.wave)] = borrower.find(sound, tone.wave)
            wave = self._wave(tone.wave)
            if isinstance(wave, MissingWave):
                self._missing.append((tone, wave))
            elif tone.velocities.low <= tone.velocities.high:
                self.layers += _lay_out(tone, wave)

    def parameters(self, warnings: list[Problem]) -> Document:
        """Return the sound's JSON fields, with its `missing_waves` and its `zones`."""
        warnings += [
            damage(self._describe_missing(tone, missing))
            for tone, missing in self._missing
            if missing.is_damage
        ]
        warnings += self.damage_of_multisamples()
        fields = self._sound.fields(warnings, self._wave_name)
        waves = [(tone.number, tone.wave, self._wave(tone.wave)) for tone in self._tones]
        return fields | loss_fields(self._sound, waves) | {"zones": list(self._key_map())}

    def instrument(self) -> Instrument:
        remarks = [f"Missing: {self._describe_missing(*missing)}" for missing in self._missing]
        remarks += dict.fromkeys(
            f"Approximate: {text}" for layer in self.layers for text in layer.tone.remarks()
        )
        return Instrument(self._sound.name, zones_of(self.layers), remarks)

    def _wave(self, wave: Document) -> Wave | MissingWave:
        """Return a wave from this image or another. None is borrowed for a tone that is off."""
        return self._borrowed.get(_key(wave)) or self._find_wave(wave)

    def damage_of_multisamples(self) -> Iterator[Problem]:
        """Yield what is lost from the records of the multisamples that the tones play."""
        for tone in self._tones:
            if not isinstance(wave := self._wave(tone.wave), MissingWave):
                played = self._sound.describe_wave(tone.number, tone.wave)
                yield from (w.prefixed(f"{played}: ") for w in wave.record_warnings if w.is_damage)

    def _wave_name(self, wave: Document) -> str | None:
        found = self._wave(wave)
        return None if isinstance(found, MissingWave) else found.name

    def _describe_missing(self, tone: Tone, missing: MissingWave) -> str:
        return _describe_missing(self._sound, tone.number, tone.wave, missing)

    def _key_map(self) -> Iterator[Document]:
        edges = {edge for layer in self.layers for edge in (layer.low_key, layer.high_key + 1)}
        for low_key, next_key in pairwise(sorted(edges)):
            layers = [
                {
                    "tone": tone.number,
                    "low_velocity": tone.velocities.low,
                    "high_velocity": tone.velocities.high,
                    "sample": sample.link(),
                }
                for tone, sample, low, high in self.layers
                if low <= low_key <= high
            ]
            if not layers:
                continue
            zone: Document = {"low_key": low_key, "high_key": next_key - 1}
            if self._sound.kind == "patch":
                yield zone | {"layers": layers}
            else:  # only an XV's key can have several waves
                several = {"layers": layers} if len(layers) > 1 else {}
                yield zone | {"sample": layers[0]["sample"]} | several


def loss_fields(
    sound: Playable, waves: Iterable[tuple[int, Document, Wave | MissingWave]]
) -> Document:
    """Return `missing_waves`, and if there are any, how many of the tones or keys they spoil.

    `waves` has, for each that is played, the tone's number, its `wave` and what was found.
    """
    entries, on, lost = [], set(), set()
    for number, wave, found in waves:
        on.add(number)
        if isinstance(found, MissingWave):
            lost.add(number)
            entries.append({"tone" if sound.kind == "patch" else "key": number, "wave": wave})
            if found.is_foreign:
                entries[-1]["reason"] = _describe_missing(sound, number, wave, found)
    counts = {"tones_lost": len(lost), "tones_on": len(on)} if lost else {}
    return {**counts, "missing_waves": entries}


def _describe_missing(sound: Playable, number: int, wave: Document, missing: MissingWave) -> str:
    return f"{sound.describe_wave(number, wave)}, {missing.reason}"


def _key(wave: Document) -> tuple[object, ...]:
    return wave["group"], wave["number"], wave.get("board")


def _lay_out(tone: Tone, wave: Wave) -> Iterator[Layer]:
    """Yield a layer for each sample that a tone plays across its keys.

    Each key plays the split of the note that it sounds, or the nearest to it.
    """
    splits = wave.splits
    tops = [split.high_key for split in splits[:-1]]
    keys = range(tone.low_key, tone.high_key + 1) if splits else ()
    for index, run in groupby(keys, lambda key: bisect_left(tops, tone.note_at(key))):
        if (sample := splits[index].sample) is not None:
            run_keys = list(run)
            yield Layer(tone, wave.sample_at(sample), run_keys[0], run_keys[-1])
