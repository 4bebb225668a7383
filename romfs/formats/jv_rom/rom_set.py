"""Puts a set together from files in any order, among which may be copies and other sets' chips."""

from __future__ import annotations

import operator
import os
import zlib
from collections.abc import Iterator, Sequence
from itertools import product, takewhile
from typing import NamedTuple

from romfs.errors import PassingError, SourceError, UnrecognisedError
from romfs.formats.jv_rom.fit import Fit, Trial, fit_of
from romfs.formats.jv_rom.program import Program
from romfs.formats.jv_rom.signature import CHIP_BYTES, JV_880, Model, Part, identify
from romfs.jv.rom import Rom
from romfs.media.cache import BlockCache
from romfs.media.source import Source
from romfs.problems import Problem, damage, remark

# CRC-32s of the first three chips of a JV-1080, which have nothing else to tell them apart.
KNOWN_CHIPS = {0xF965D95F: 0, 0x78C3B1D8: 1, 0xEDB5F1AA: 2}


class Chip(NamedTuple):
    """The file of a wave chip, and its bytes unscrambled."""

    part: Part
    rom: Rom


class RomSet(NamedTuple):
    """A program ROM and its wave chips in order, with None for one that is missing."""

    program: Program
    chips: Sequence[Chip | None]
    warnings: list[Problem]


class _Score(NamedTuple):
    """Why a chip should have a position in the set, the weightiest reason first."""

    closes: int = 0
    is_there: int = 0
    has_audio: int = 0
    was_named: int = 0
    is_whole: int = 0
    shared_letters: int = 0  # with the name of the program ROM


def assemble(sources: Sequence[Source], cache: BlockCache) -> RomSet:
    """Put together the set of the first source, which is the one that the user named."""
    named = identify(sources[0])
    if named is None:
        raise UnrecognisedError(f"{sources[0].name}: not a ROM of a JV-880 or a JV-1080")
    parts = [named, *filter(None, map(identify, sources[1:]))]
    parts.sort(key=lambda part: part.source.name)
    chips = [Chip(p, Rom(p.source, p.wiring, cache, CHIP_BYTES)) for p in parts if p.is_chip]
    choices, errors = [], []
    for part in [part for part in parts if not part.is_chip] if named.is_chip else [named]:
        try:
            choices.append(_Choice(Program(part, cache), chips, named))
        except PassingError:
            raise
        except SourceError as error:
            errors.append(error)
    if not choices:
        if errors:
            raise (
                type(errors[0])(f"{named.source.name}: {errors[0]}") if named.is_chip else errors[0]
            )
        missing = "; ".join([_program(named.model), *_absent(named.model, chips)])
        raise SourceError(
            f"{named.source.name}: a {named.model.name} wave chip, which cannot be read without the"
            f" rest of its set; missing beside it: {missing}"
        )
    choice = max(choices, key=_Choice.score_of_named)
    return RomSet(choice.program, choice.chips, list(choice.warnings()))


class _Choice:
    """The chips that suit one program ROM best."""

    def __init__(self, program: Program, chips: Sequence[Chip], named: Part) -> None:
        self.program = program
        self._offered = chips
        self._named = named
        self._trials = [
            Trial.of(sample.record for sample in program.samples if sample.chip == position)
            for position in range(program.model.chips)
        ]
        self._fits = {chip: self._try(chip) for chip in chips}
        positions = [self._candidates(position) for position in range(program.model.chips)]
        # Of equals, `max` keeps the first: the one with the chips in the order of their names.
        self.chips = max(filter(_all_differ, product(*positions)), key=self._total)

    def score_of_named(self) -> _Score:
        """Return how well the chip that the user named suits this program ROM."""
        for position, chip in enumerate(self.chips):
            if chip and chip.part is self._named:
                return self._score(chip, position)
        return _Score()

    def warnings(self) -> Iterator[Problem]:
        model, by_name = self.program.model, []
        if missing := [
            _chip(model, position) for position, chip in enumerate(self.chips) if not chip
        ]:
            verb = "are" if len(missing) > 1 else "is"
            yield damage(f"the set is incomplete: {' and '.join(missing)} {verb} missing")
        for position, chip in enumerate(self.chips):
            if chip is None:
                continue
            what = f"wave chip {position + 1} ({_file_name(chip.part)})"
            if chip.rom.size < CHIP_BYTES:
                yield damage(f"{what} is truncated: {chip.rom.size:,} bytes of 2 MiB can be used")
            elif self._fits[chip][position].closes:
                continue
            elif self._trials[position].is_decisive:
                yield damage(f"the loops of {what} do not close: a bad dump, or of another set")
            elif len(chip.part.positions) > 1:
                by_name.append(what)
        if by_name:
            yield remark(f"too few loops confirm the order of {', '.join(by_name)}")
        for chip in self._offered:
            is_asked_for = chip.part is self._named or not all(self.chips)
            if is_asked_for and chip not in self.chips and not self._closes(chip):
                name = _file_name(chip.part)
                yield remark(f"{name} is not used: its audio does not fit the tables")

    def _try(self, chip: Chip) -> dict[int, Fit]:
        """Return how well a chip fits each position that its header allows."""
        positions = chip.part.positions
        fits = {position: fit_of(chip.rom, self._trials[position]) for position in positions}
        if len(positions) > 1 and not any(fit.closes for fit in fits.values()):
            known = KNOWN_CHIPS.get(zlib.crc32(chip.part.source.read(0, CHIP_BYTES)))
            if known in fits:
                return {known: Fit(closes=True, has_audio=True)}
        return fits

    def _closes(self, chip: Chip) -> bool:
        return any(fit.closes for fit in self._fits[chip].values())

    def _candidates(self, position: int) -> list[Chip | None]:
        """Return the best few chips for a position, and None for leaving it empty."""
        # Where loops do close, a chip that neither they nor its header put here would be a guess.
        loops_decide = self._trials[position].is_decisive and any(map(self._closes, self._offered))
        suited = [
            chip
            for chip, fits in self._fits.items()
            if position in fits
            and (
                fits[position].closes or len(fits) == 1 or not (loops_decide or self._closes(chip))
            )
        ]
        best = sorted(suited, key=lambda chip: self._score(chip, position), reverse=True)[:3]
        return [*(chip for chip in suited if chip in best), None]

    def _score(self, chip: Chip, position: int) -> _Score:
        closes, has_audio = self._fits[chip][position]
        names = [_file_name(chip.part), _file_name(self.program.part)]
        was_named, is_whole = chip.part is self._named, chip.rom.size == CHIP_BYTES
        letters = sum(1 for _ in takewhile(bool, map(operator.eq, *names)))
        return _Score(closes, 1, has_audio, was_named, is_whole, letters)

    def _total(self, chips: Sequence[Chip | None]) -> list[int]:
        scores = [self._score(chip, position) for position, chip in enumerate(chips) if chip]
        return [sum(reason) for reason in zip(_Score(), *scores, strict=True)]


def _file_name(part: Part) -> str:
    return os.path.basename(part.source.name)


def _all_differ(chips: Sequence[Chip | None]) -> bool:
    return all(chip is None or chips.count(chip) == 1 for chip in chips)


def _program(model: Model) -> str:
    size, usual = ("256 KiB", "jv880_rom2") if model is JV_880 else ("1 MiB", "jv1080_prom")
    return f"the program ROM ({size}, often {usual}.bin)"


def _chip(model: Model, position: int) -> str:
    usual = f"{model.name.lower().replace('-', '')}_waverom{position + 1}.bin"
    return f"wave chip {position + 1} (2 MiB, often {usual})"


def _absent(model: Model, chips: Sequence[Chip]) -> Iterator[str]:
    """Yield the chips that are missing, as far as the headers of the others tell."""
    for position in range(model.chips):
        if not any(position in chip.part.positions for chip in chips):
            yield _chip(model, position)
    alike = [chip.part.positions for chip in chips if len(chip.part.positions) > 2]
    if alike and len(alike) < len(alike[0]):
        yield f"{len(alike[0]) - len(alike)} of wave chips 1 to {len(alike[0])} (2 MiB each)"
