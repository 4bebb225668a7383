"""A playable instrument in physical units, whatever machine it came from."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple, TypeAlias

from romfs.model.item import Item, SampleItem
from romfs.model.movement import Envelope, Lfo, Stage
from romfs.model.sample import Sample

__all__ = ["Envelope", "Filter", "Instrument", "KeyFades", "Lfo", "Retuning", "Stage", "Zone"]

# An attack up to this long is too short to be heard out of tune.
_LONGEST_RETUNED_ATTACK_SECONDS = 0.5

FilterType: TypeAlias = Literal["lowpass", "bandpass", "highpass"]


class Filter(NamedTuple):
    """A resonant two-pole filter, and what moves its cutoff."""

    type: FilterType
    cutoff_hz: float
    resonance_db: float = 0
    key_follow_cents: float = 0  # per key, about `center_key`
    center_key: int = 60
    envelope: Envelope | None = None
    envelope_cents: float = 0  # added to the cutoff at envelope level 1
    velocity_cents: float = 0  # `cutoff_hz` is that at velocity 127; at 0 it is this much lower
    wheel_cents: float = 0  # added with the mod wheel fully up


class KeyFades(NamedTuple):
    """Fades inside the key range of a whole part, which may span many zones."""

    low_key: int
    high_key: int
    low_width: int
    high_width: int


class Retuning(NamedTuple):
    """A step in pitch: a note starts `cents` above its held pitch, for `seconds`."""

    cents: float
    seconds: float


class VelocityResponse(NamedTuple):
    """How level follows velocity: by the square law times `tracking`, or else by `curve`."""

    tracking: float
    curve: tuple[tuple[int, float], ...]

    def gain(self, velocity: float) -> float:
        """Return the amplitude at a velocity."""
        tracking, points = self
        if not points:
            loss = 1 - (velocity / 127) ** 2
            return 1 - tracking * loss if tracking >= 0 else -tracking * loss
        for (low, low_gain), (high, high_gain) in pairwise(points):
            if low < velocity <= high:
                return low_gain + (high_gain - low_gain) * (velocity - low) / (high - low)
        return points[0 if velocity <= points[0][0] else -1][1]


class Zone(NamedTuple):
    """One sample over a range of keys and velocities.

    Key k sounds `(k - root key) * key_follow_cents + tune_cents + sample.tune_cents` above the
    recording, the root key being the sample's. Its loop's tuning is added to that.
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
    choke_group: int = 0  # a note cuts off earlier notes' zones of the same number, if above 0
    ignores_note_off: bool = False
    plays_on_release: bool = False
    bend_up_cents: int = 200
    bend_down_cents: int = 200
    midi_channel: int | None = None  # 1..16
    child: Item | None = None  # in a performance, the patch that it is played through
    lfos: tuple[Lfo, ...] = ()
    pitch_envelope: Envelope | None = None
    pitch_envelope_cents: float = 0  # at envelope level 1
    # (velocity, amplitude 0..1) in rising order of velocity, straight between. If there are any,
    # they stand in for `velocity_tracking`.
    velocity_curve: tuple[tuple[int, float], ...] = ()
    gain_db_per_key: float = 0  # about key 60
    pan_per_key: float = 0  # about key 60
    random_pan: float = 0  # each note lies up to this far to either side of `pan`
    alternate_pan: float = 0  # added to `pan` for one note, and taken from it for the next
    random_cents: float = 0  # each note lies up to this far to either side of its pitch
    wheel_gain_db: float = 0  # added with the mod wheel fully up

    def cents_at(self, key: float) -> float:
        """Return the pitch of a held note, above the recording's."""
        sample = self.sample
        cents = (key - sample.root_key) * self.key_follow_cents + self.tune_cents
        return cents + sample.tune_cents + (sample.loop.tune_cents if sample.loop else 0)

    def retuning_at(self, key: float) -> Retuning | None:
        """Return the step in pitch between a long attack and a loop with a tuning of its own.

        After a short attack there is none: the whole note has the pitch of `cents_at`. So has every
        note in a player that cannot change pitch at the loop.
        """
        sample, loop = self.sample, self.sample.loop
        if not (loop and loop.tune_cents):
            return None
        if sample.reverse:
            frames = sample.last_played_frame - loop.end_frame
        else:
            frames = loop.start_frame - sample.start_frame
        seconds = frames / sample.rate_hz
        if seconds <= _LONGEST_RETUNED_ATTACK_SECONDS:
            return None
        speed = 2 ** ((self.cents_at(key) - loop.tune_cents) / 1200)
        return Retuning(-loop.tune_cents, seconds / speed)

    @property
    def velocity_response(self) -> VelocityResponse:
        return VelocityResponse(self.velocity_tracking, self.velocity_curve)

    def velocity_gain(self, velocity: float) -> float:
        """Return the amplitude at a velocity, without the fades."""
        return self.velocity_response.gain(velocity)

    @property
    def can_sound(self) -> bool:
        return (
            self.low_key <= self.high_key
            and self.low_velocity <= self.high_velocity
            and self.sample.frames > 0
        )

    @property
    def peak_gain(self) -> float:
        """Return the gain at the envelope's peak, for players whose envelopes always peak at 1."""
        return self.gain * (
            max([stage.level for stage in self.envelope.stages]) if self.envelope else 1
        )


class Instrument(NamedTuple):
    """A named set of zones: a patch, a rhythm set, a multisample or a performance."""

    name: str
    zones: Sequence[Zone]
    remarks: Sequence[str] = ()  # written as comments, such as what is missing
