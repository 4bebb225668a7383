"""Finds the image that a tone's wave is on. A wave is never guessed: it is found, or left out."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from romfs.jv import xv_waves
from romfs.jv.lent import ANY_CARD, JV_880, JV_1080, WaveRom
from romfs.jv.playable import Playable
from romfs.jv.tables import Sound
from romfs.jv.waves import MissingWave, Wave
from romfs.model import Document
from romfs.model.lending import Lender, Loan
from romfs.problems import Problem, remark

_ROM_SETS = {("JV-80", "INT"): JV_880} | {
    (model, group): JV_1080 for model in ("JV-1080", "XV") for group in ("INT-A", "INT-B")
}
_UNREAD_ROMS = {("JD-990", "INT"): "the JD-990's own ROM", ("XV", "INT"): "the XV's own ROM"}
_UNNAMED = {"EXP": "an unnamed board", "PCM": "an unnamed PCM card"}
_COUNT_KEYS = {"patch": "patches", "rhythm_set": "rhythm_sets"}


class _Supply(NamedTuple):
    """A ROM set or board that tones need: the image that was found, or why there is none."""

    name: str
    loan: Loan | None = None
    problem: str = ""

    @property
    def rom(self) -> WaveRom | None:
        return self.loan.waves if self.loan and isinstance(self.loan.waves, WaveRom) else None


class Borrower:
    """Finds waves in other images for the sounds of one image.

    Without a lender it finds none, but can still tell which are needed.
    """

    def __init__(
        self, lender: Lender | None, is_foreign: Callable[[Document], bool] = lambda wave: True
    ) -> None:
        self._lender = lender
        self.is_foreign = is_foreign
        self._by_offer: dict[str, _Supply] = {}

    def find(self, sound: Playable, wave: Document) -> Wave | MissingWave:
        """Return the multisample that a tone's `wave` names, or why it is not at hand."""
        wave = _as_lent(sound, wave)
        supply = self._supply(sound, wave)
        if supply.rom is None:
            return MissingWave(f"which is in {supply.name}: {supply.problem}", is_foreign=True)
        waves = supply.rom.group(wave["group"])
        if wave["number"] > len(waves):
            return MissingWave(f"but {supply.name} has {len(waves)}", is_foreign=True)
        found = waves[int(wave["number"]) - 1]
        if supply.loan and supply.loan.damage and not found.can_sound():
            cause = supply.loan.damage[0].text
            return MissingWave(f"which is lost from {supply.name}: {cause}", is_foreign=True)
        return found

    def needs(self, sounds: Iterable[Playable]) -> list[Document]:
        """Return each ROM set and board that the tones play, and how many of them need it."""
        needs: dict[tuple[str, str], Document] = {}
        for sound in sounds:
            supplies: dict[tuple[str, str | None], _Supply] = {}
            users: dict[tuple[str, str], set[int]] = {}
            for number, wave in sound.played_waves():
                if self.is_foreign(wave):
                    lent = _as_lent(sound, wave)
                    if (group := (lent["group"], lent.get("board"))) not in supplies:
                        supplies[group] = self._supply(sound, lent)
                    key = supplies[group].name, supplies[group].problem
                    needs.setdefault(key, _need(supplies[group]))
                    users.setdefault(key, set()).add(number)
            for key, numbers in users.items():
                needs[key][_COUNT_KEYS[sound.kind]] += 1
                needs[key]["tones"] += len(numbers)
        return sorted(needs.values(), key=lambda need: -need["patches"] - need["rhythm_sets"])

    def warnings(self, needs: Iterable[Document]) -> list[Problem]:
        """Return a remark for each need that is not met.

        They are not damage, as nothing is wrong with the image that asks.
        """
        lacking = [need for need in needs if need["problem"]]
        if not (self._lender and lacking):
            return []
        remarks = [
            f"tones {'may be' if need['found'] else 'are'} left out that need {need['name']}:"
            f" {need['problem']}"
            for need in lacking
        ]
        return [*map(remark, remarks), *self._lender.warnings()]

    def _supply(self, sound: Playable, wave: Document) -> _Supply:
        model, group = sound.model, wave["group"]
        if offer := _ROM_SETS.get((model, group)):
            return self._offered(offer, f"the {offer} ROM set")
        if group == "SRX":
            return _Supply(wave["board"], problem="romfs cannot read SRX boards")
        if board := wave.get("board"):
            return self._offered(board, board)
        if group in _UNNAMED and isinstance(sound, Sound):
            return self._home(sound, group)
        if rom := _UNREAD_ROMS.get((model, group)):
            return _Supply(rom, problem="romfs cannot read it")
        if group == "SAMPLE":
            return _Supply("the XV-5080's sample memory", problem="a dump does not hold it")
        return _Supply("an unknown wave group", problem="no instrument is known to have it")

    def _offered(self, offer: str, name: str) -> _Supply:
        if offer not in self._by_offer:
            self._by_offer.setdefault(offer, self._best(offer, name))
        return self._by_offer[offer]

    def _best(self, offer: str, name: str) -> _Supply:
        """Return the first undamaged image with these waves, or else the first that opens."""
        if self._lender is None:
            return _Supply(name, problem="name it with --waves")
        flawed = []
        for loan in self._lender.loans(offer):
            if not loan.damage:
                return _Supply(name, loan)
            flawed.append(_Supply(name, loan, str(loan.damage[0])))
        why = "--waves does not have it" if self._lender.has_paths else "the library lacks it"
        absent = _Supply(name, problem=why)
        return next((supply for supply in flawed if supply.rom), (*flawed, absent)[0])

    def _home(self, sound: Sound, group: str) -> _Supply:
        """Find the card that holds this same patch.

        A JV-80 tone plays whichever card is fitted, so nothing else tells which was meant.
        """
        name = _UNNAMED[group]
        if self._lender is None:
            return _Supply(name, problem="name the one that has the same patch with --waves")
        homes: dict[str, Loan] = {}
        for loan in self._lender.loans(ANY_CARD):
            rom = loan.waves
            if isinstance(rom, WaveRom) and rom.is_home_of(sound, group):
                homes.setdefault(rom.title, loan)
        if len(homes) == 1:
            return _Supply(*homes.popitem())
        if homes:
            return _Supply(name, problem=f"{' and '.join(homes)} have the same patch")
        where = "none of --waves" if self._lender.has_paths else "no board of the library"
        return _Supply(name, problem=f"{where} has the same patch")


def _as_lent(sound: Playable, wave: Document) -> Document:
    """Return a wave as the image that lends it numbers it. An XV's may be a JV-1080's."""
    is_in_an_xv = (sound.model, wave["group"]) == ("XV", "INT")
    return (is_in_an_xv and xv_waves.on_jv_1080(wave["number"])) or wave


def _need(supply: _Supply) -> Document:
    return {
        "name": supply.name,
        **dict.fromkeys(_COUNT_KEYS.values(), 0),
        "tones": 0,
        "found": supply.rom is not None,
        "file": supply.loan.file if supply.loan else None,
        "problem": supply.problem or None,
    }
