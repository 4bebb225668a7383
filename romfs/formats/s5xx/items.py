"""An area's tones and patches as items."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from romfs.formats.s5xx import documents, parameters, zones
from romfs.formats.s5xx.area import Area, Patch, Tone
from romfs.formats.s5xx.samples import make_sample
from romfs.formats.s5xx.waves import Banks
from romfs.lazy import lazy
from romfs.model import Document, Item, SampleItem, Section
from romfs.model.sample import Sample
from romfs.parameters.table import read_values
from romfs.problems import Problem

if TYPE_CHECKING:
    from romfs.model.instrument import Instrument


class Sounds:
    """The items of one area. Listing them needs its tables alone, and never `banks`."""

    def __init__(
        self,
        area: Area,
        banks: Callable[[], Banks],
        as_stored: bool,
        rom_tones: Sequence[Tone] = (),
    ) -> None:
        self.area = area
        self.as_stored = as_stored
        self.tables = parameters.tables(area.is_s50)
        self._banks = banks
        self._rom_tones = rom_tones

    def sections(self) -> list[Section]:
        sections = [Section("sample", lambda: list(self.samples.values()))]
        if any(self.area.patches()):
            sections.append(Section("patch", lambda: self.patches))
        return sections

    @lazy
    def banks(self) -> Banks:
        return self._banks()

    @lazy
    def tones(self) -> dict[int, Tone]:
        return {tone.slot: tone for tone in (*self.area.tones(), *self._rom_tones)}

    @lazy
    def samples(self) -> dict[int, _Tone]:
        return {slot: _Tone(self, tone) for slot, tone in self.tones.items() if not tone.is_in_rom}

    @lazy
    def patches(self) -> list[_Patch]:
        return [_Patch(self, patch) for patch in self.area.patches()]


class _Stored(Item):
    """An item that has a slot in the area."""

    def __init__(self, sounds: Sounds, slot: int, name: str) -> None:
        self._sounds = sounds
        self.number = slot + 1
        self.label = f"{slot + 1:02}"
        self.name = name


class _Tone(_Stored, SampleItem):
    def __init__(self, sounds: Sounds, tone: Tone) -> None:
        super().__init__(sounds, tone.slot, tone.name)
        self._tone = tone

    def sample(self) -> Sample:
        return self._sample

    def warnings(self) -> Sequence[Problem]:
        return Item.warnings(self)  # its parameters too may be out of range

    def parameters(self, warnings: list[Problem]) -> Document:
        warnings += self._sample.warnings
        fields = documents.of_tone(
            self._tone, self._sounds.tones, self._sounds.area.is_s50, warnings
        )
        return self._sample.summary() | fields

    @lazy
    def _sample(self) -> Sample:
        return make_sample(self._tone, self._sounds.banks, self._sounds.as_stored)


class _Patch(_Stored):
    kind = "patch"
    is_composite = True

    def __init__(self, sounds: Sounds, patch: Patch) -> None:
        super().__init__(sounds, patch.slot, patch.name)
        self._patch = patch

    def parameters(self, warnings: list[Problem]) -> Document:
        area = self._sounds.area
        if area.lost_tone_slots:
            warnings += documents.lost_tones(self._runs(), area.lost_tone_slots)
        return documents.of_patch(self._patch, self._sounds.tones, area.is_s50, warnings)

    def can_sound(self) -> bool:
        return any(item.sample().frames for item, _ in self._played(self._runs()))

    def instrument(self, channel: int | None = None) -> Instrument:
        from romfs.formats.s5xx.instruments import zone_of
        from romfs.model.instrument import Instrument

        sounds, values, runs = self._sounds, self._values(), self._runs()
        played = [
            zone_of(item, sounds.tones[run.tone_slot], run, values, sounds.area.is_s50)
            for item, run in self._played(runs)
        ]
        missing = documents.missing_tones(runs, sounds.tones)
        return Instrument(self.name, played, [problem.text for problem in missing])

    def samples(self) -> Sequence[SampleItem]:
        played = {run.tone_slot for run in self._runs()}
        return [item for slot, item in self._sounds.samples.items() if slot in played]

    def _values(self) -> dict[str, int]:
        return read_values(self._sounds.tables.patch, self._patch.record)

    def _runs(self) -> list[zones.Run]:
        return zones.played_runs(self._patch, self._values())

    def _played(self, runs: Sequence[zones.Run]) -> Iterator[tuple[_Tone, zones.Run]]:
        """Yield each run with its tone, cut to the keys that the tone can reach."""
        for run in runs:
            item = self._sounds.samples.get(run.tone_slot)
            if item and run.low_velocity <= run.high_velocity:
                follows_keys = self._sounds.tones[run.tone_slot].follows_keys
                highest = zones.highest_key(item.sample().root_key, follows_keys)
                if run.low_key <= highest:
                    yield item, run._replace(high_key=highest) if highest < run.high_key else run
