"""A playable instrument in physical units, whatever machine it came from."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from romfs.model.item import Item, SampleItem
from romfs.model.sample import Sample


class Stage(NamedTuple):
    seconds: float
    level: float  # 0..1, reached at the end of the stage


class Adsr(NamedTuple):
    attack_seconds: float
    hold_seconds: float
    decay_seconds: float
    sustain: float  # 0..1 of the peak
    release_seconds: float
    peak: float


class Envelope(NamedTuple):
    """From zero through the stages, holding the last level until note-off."""

    stages: tuple[Stage, ...]
    release_seconds: float

    def adsr(self) -> Adsr:
        """The nearest attack, hold, decay and sustain, for players that know no more."""
        times = [stage.seconds for stage in self.stages]
        levels = [stage.level for stage in self.stages]
        peak = max(levels)
        rise = hold = levels.index(peak) + 1
        while hold < len(levels) and levels[hold] == peak:
            hold += 1
        settled = len(levels)
        while settled > hold and levels[settled - 2] == levels[-1]:
            settled -= 1
        return Adsr(
            attack_seconds=sum(times[:rise]),
            hold_seconds=sum(times[rise:hold]) if hold < len(levels) else 0,
            decay_seconds=sum(times[hold:settled]),
            sustain=levels[-1] / peak if peak else 0,
            release_seconds=self.release_seconds,
            peak=peak,
        )


class Filter(NamedTuple):
    type: Literal["lowpass", "bandpass", "highpass"]
    cutoff_hz: float
    resonance_db: float = 0
    key_follow_cents: float = 0  # per key, about `center_key`
    center_key: int = 60
    envelope: Envelope | None = None
    envelope_cents: float = 0  # added to the cutoff at envelope level 1


class KeyFades(NamedTuple):
    """Fades inside the key range of a whole part, which may span many zones."""

    low_key: int
    high_key: int
    low_width: int
    high_width: int


class Zone(NamedTuple):
    """One sample over a range of keys and velocities.

    Key k sounds `(k - root key) * key_follow_cents + tune_cents + sample.tune_cents` above the
    recording, the root key being the sample's.
    """

    item: SampleItem
    sample: Sample  # the item's
    low_key: int = 0
    high_key: int = 127
    low_velocity: int = 1
    high_velocity: int = 127
    low_velocity_fade: int = 0  # fades lie inside the range
    high_velocity_fade: int = 0
    key_fades: KeyFades | None = None
    tune_cents: float = 0
    key_follow_cents: float = 100
    gain: float = 1  # amplitude
    pan: float = 0  # -1 left to 1 right
    velocity_tracking: float = 1  # 0: velocity leaves the level alone
    delay_seconds: float = 0
    envelope: Envelope | None = None
    filter: Filter | None = None
    choke_group: int = 0  # zones that share a number above 0 cut each other off
    ignores_note_off: bool = False
    plays_on_release: bool = False
    bend_up_cents: int = 200
    bend_down_cents: int = 200
    midi_channel: int | None = None  # 1..16
    child: Item | None = None  # in a performance, the patch that it is played through

    def cents_at(self, key: float) -> float:
        from_root = (key - self.sample.root_key) * self.key_follow_cents
        return from_root + self.tune_cents + self.sample.tune_cents

    @property
    def can_sound(self) -> bool:
        return (
            self.low_key <= self.high_key
            and self.low_velocity <= self.high_velocity
            and self.sample.frames > 0
        )

    @property
    def peak_gain(self) -> float:
        """The gain to pair with `envelope.adsr()`, whose peak is always 1."""
        return self.gain * (self.envelope.adsr().peak if self.envelope else 1)


class Instrument(NamedTuple):
    name: str
    zones: Sequence[Zone]
    remarks: Sequence[str] = ()  # written as comments, such as what is missing
