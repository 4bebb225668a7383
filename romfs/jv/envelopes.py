"""A tone's envelopes: three stages while the key is down, and a fourth after it."""

from collections.abc import Iterator, Sequence

from romfs.jv import curves
from romfs.jv.laws import Laws
from romfs.jv.tones import Tone
from romfs.model.movement import Envelope, Stage


def stages_of(tone: Tone, envelope: str, full_level: float = 1) -> list[Stage]:
    """Return the four stages of `aenv`, `fenv` or `penv`, straight in the panel's own steps.

    An XV's envelope may start from a level other than 0. Then a stage of no time comes first.
    """
    panel = tone.panel
    key_follow = tone.movement(f"{envelope}_time_keyfollow") / 100
    # A rhythm key has one setting where a tone has two. The other is for the note-off's velocity.
    percent = tone.movement(f"{envelope}_velocity_t1") + tone.movement(f"{envelope}_velocity_time")
    by_velocity = tone.laws.first_stage_sign * curves.first_stage_seconds_per_velocity(percent)
    stages = []
    if tone.movement(start := f"{envelope}_level_0"):
        stages.append(Stage(0, panel.scaled(start, full_level), "linear"))
    for number in (1, 2, 3, 4):
        key = f"{envelope}_level_{number}"
        if number == 3 and key not in panel:
            key = f"{envelope}_sustain"
        seconds = curves.stage_seconds(panel.scaled(f"{envelope}_time_{number}"))
        stage = Stage(seconds, panel.scaled(key, full_level) if key in panel else 0, "linear")
        if number == 1:
            stages.append(stage._replace(velocity_seconds=by_velocity + 0))
        else:
            stages.append(stage._replace(key_follow=key_follow))
    return stages


def part_of(stage: Stage, share: float, level: float) -> Stage:
    """Return a stage that takes `share` of this one's time, and ends at `level`."""
    seconds, by_velocity = share * stage.seconds, share * stage.velocity_seconds
    return stage._replace(seconds=seconds, level=level, velocity_seconds=by_velocity)


def unsustained(stages: Sequence[Stage]) -> Envelope:
    """Return an envelope that runs through all its stages without waiting for note-off.

    Its release lasts as long as all of them, so that an early note-off does not cut it short.
    """
    seconds = sum(stage.seconds for stage in stages)
    release = stages[-1]._replace(seconds=seconds, velocity_seconds=0)
    return Envelope(tuple(stages), release_stages=(release,))


def amplitude_envelope(tone: Tone) -> Envelope:
    """Return a tone's amplifier envelope, with its levels as amplitudes."""
    laws = tone.laws
    *held, last = stages_of(tone, "aenv", 127)
    if not tone.sustains:
        return unsustained(list(_in_amplitude([*held, last], laws)))
    release = part_of(last, laws.fall_stretch, 0)._replace(shape="decibels")
    return Envelope(tuple(_in_amplitude(held, laws)), release_stages=(release,))


def _in_amplitude(stages: Sequence[Stage], laws: Laws) -> Iterator[Stage]:
    attack = stages[0]
    yield attack._replace(level=laws.envelope_gain(attack.level), shape=laws.attack_shape)
    for index in range(1, len(stages)):
        start, stage = stages[index - 1].level, stages[index]._replace(shape="decibels")
        gain = laws.envelope_gain(stage.level)
        if not any(later.level for later in stages[index:]):
            yield part_of(stage, laws.fall_stretch, 0)
            return
        # Level steps are straight in dB but for the quarter of the way that is nearest to silence.
        if start and not stage.level:
            yield part_of(stage, 0.75, laws.envelope_gain(start / 4))
            yield part_of(stage, 0.25, 0)._replace(shape="linear")
        elif stage.level and not start:
            yield part_of(stage, 0.25, laws.envelope_gain(stage.level / 4))._replace(shape="linear")
            yield part_of(stage, 0.75, gain)
        else:
            yield stage._replace(level=gain)
