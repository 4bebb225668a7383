"""The tones of any model's patch or rhythm set, in physical units."""

import math
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from romfs.jv import curves
from romfs.jv.tables import Block, Sound, jd990, jv80, wave_link
from romfs.model.document import Document
from romfs.model.instrument import Envelope, Filter, Stage
from romfs.parameters.table import Value

CENTER_KEY = 60  # which every key follow leaves alone
_FILTER_TYPES: dict[Value, Literal["lowpass", "bandpass", "highpass"]] = {
    "LPF": "lowpass",
    "BPF": "bandpass",
    "HPF": "highpass",
}


class Velocities(NamedTuple):
    low: int = 1
    high: int = 127
    low_fade: int = 0
    high_fade: int = 0


class Tone(NamedTuple):
    """One wave and how it is played."""

    number: int  # 1..4 in a patch, the key in a rhythm set
    wave: Document
    low_key: int
    high_key: int
    center_note: int  # the note of the wave that CENTER_KEY plays
    key_follow_cents: float
    fine_cents: float
    velocities: Velocities
    gain: float
    pan: float
    velocity_tracking: float
    delay_seconds: float
    envelope: Envelope
    filter: Filter | None
    choke_group: int
    ignores_note_off: bool
    plays_on_release: bool
    bend_up_cents: int
    bend_down_cents: int

    def note_at(self, key: int) -> int:
        return self.center_note + round((key - CENTER_KEY) * self.key_follow_cents / 100)


class _Panel:
    """A block's parameters, each pulled into its range. One that the model lacks is None or 0."""

    def __init__(self, block: Block, values: dict[str, int]) -> None:
        self._block = block
        self._parameters = block.table.by_key
        self._values = values

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def wave(self) -> Document:
        return wave_link(self._block, self._values)

    def raw(self, key: str) -> int:
        parameter = self._parameters[key]
        return min(parameter.high, max(parameter.low, self._values[key]))

    def shown(self, key: str) -> Value | None:
        return self._parameters[key].show(self.raw(key)) if key in self else None

    def number(self, key: str) -> int:
        """0 also for a label among the numbers, such as a RANDOM pan."""
        shown = self.shown(key)
        return shown if isinstance(shown, int) else 0

    def scaled(self, key: str, full: float = 127) -> float:
        """With the parameter's highest number as `full`: the JD-990 counts to 100, not to 127."""
        parameter = self._parameters[key]
        return self.number(key) * full / float(parameter.show(parameter.high))


def sounding_tones(sound: Sound) -> Iterator[Tone]:
    """Those that are switched on, whichever waves they play."""
    common = None
    for block, values in sound.values():
        panel = _Panel(block, values)
        if block.number is None:
            common = panel
        elif not _is_on(block.number, panel, common):
            continue
        elif common and sound.layout.kind == "patch":
            yield _patch_tone(sound, block.number, panel, common)
        else:
            yield _rhythm_tone(sound, block.number, panel)


def _is_on(number: int, tone: _Panel, common: _Panel | None) -> bool:
    if common and "layer_tones" in common:
        return bool(common.raw("layer_tones") >> (number - 1) & 1)
    return tone.shown("tone_switch") == "ON"


def _patch_tone(sound: Sound, number: int, tone: _Panel, common: _Panel) -> Tone:
    low_key, high_key, velocities = _ranges(sound, number, tone, common)
    octaves = common.number("octave_shift") + common.number("octave_switch")
    delay_mode = str(tone.shown("delay_mode"))
    on_release = delay_mode.startswith("KEY-OFF") or tone.shown("delay_time") == "KEY-OFF"
    delayed = on_release or delay_mode in ("NORMAL", "HOLD")  # the others follow a tempo
    solo = common.shown("key_assign") == "SOLO" or common.shown("solo_switch") == "ON"
    cents_per_step = 0 if tone.shown("bender_switch") == "OFF" else 100
    return Tone(
        number,
        tone.wave(),
        low_key,
        high_key,
        center_note=CENTER_KEY + 12 * octaves + tone.number("coarse_tune"),
        key_follow_cents=tone.number("pitch_keyfollow"),
        fine_cents=tone.number("fine_tune"),
        velocities=velocities,
        gain=_gain(tone) * curves.patch_gain(common.scaled("level")),
        pan=min(1, max(-1, _pan(sound, tone) + _pan(sound, common))),
        velocity_tracking=_velocity_tracking(tone),
        delay_seconds=delayed * tone.number("delay_time") * curves.DELAY_SECONDS_PER_STEP,
        envelope=_amplitude_envelope(tone, sustains=not on_release),
        filter=_filter(tone),
        choke_group=number if solo else 0,  # one each, or the layers would cut each other off
        ignores_note_off=False,
        plays_on_release=on_release,
        bend_up_cents=cents_per_step * common.number("bend_up"),
        bend_down_cents=cents_per_step * -common.number("bend_down"),
    )


def _rhythm_tone(sound: Sound, key: int, tone: _Panel) -> Tone:
    sustains = tone.shown("envelope_mode") == "SUSTAIN"
    bend_cents = 100 * tone.number("bend_range")
    return Tone(
        key,
        tone.wave(),
        low_key=key,
        high_key=key,
        center_note=tone.raw("source_key"),
        key_follow_cents=0,
        fine_cents=tone.number("fine_tune"),
        velocities=Velocities(),
        gain=_gain(tone),
        pan=_pan(sound, tone),
        velocity_tracking=_velocity_tracking(tone),
        delay_seconds=0,
        envelope=_amplitude_envelope(tone, sustains=sustains),
        filter=_filter(tone),
        choke_group=tone.number("mute_group"),
        ignores_note_off=not sustains,
        plays_on_release=False,
        bend_up_cents=bend_cents,
        bend_down_cents=bend_cents,
    )


def _ranges(sound: Sound, number: int, tone: _Panel, common: _Panel) -> tuple[int, int, Velocities]:
    low, high, fade = 1, 127, 0
    if sound.layout is jd990.PATCH:
        letter = "abcd"[number - 1]
        keys = common.raw(f"key_lower_{letter}"), common.raw(f"key_upper_{letter}")
        side, point = (
            common.shown(f"velocity_range_{letter}"),
            common.raw(f"velocity_point_{letter}"),
        )
        low, high = point if side == "HIGH" else 1, point - 1 if side == "LOW" else 127
        fade = common.raw(f"velocity_fade_{letter}")
    elif sound.layout is jv80.PATCH:
        keys = 0, 127
        if common.shown("velocity_switch") == "ON":
            low, high = max(1, tone.raw("velocity_lower")), tone.raw("velocity_upper")
    else:
        keys = tone.raw("key_lower"), tone.raw("key_upper")
        if common.shown("velocity_range_switch") == "ON":
            low, high = tone.raw("velocity_lower"), tone.raw("velocity_upper")
            fade = tone.raw("velocity_fade")
    if low > high:
        return *keys, Velocities(low, high)
    # Roland's fades lie outside the range, and a zone's inside it.
    below, above = min(fade, low - 1), min(fade, 127 - high)
    return *keys, Velocities(low - below, high + above, below, above)


def _gain(tone: _Panel) -> float:
    return curves.tone_gain(tone.scaled("level")) * math.pow(10, tone.number("wave_gain") / 20)


def _pan(sound: Sound, panel: _Panel) -> float:
    pan = panel.number("pan")
    return pan / (50 if sound.layout is jd990.PATCH else 64 if pan < 0 else 63)


def _velocity_tracking(tone: _Panel) -> float:
    return curves.velocity_tracking(tone.scaled("aenv_velocity", 63))


def _stages(
    tone: _Panel, prefix: str, to_level: Callable[[float], float], to_fall: Callable[[float], float]
) -> Envelope:
    stages = [Stage(0, 0)]
    for stage in (1, 2, 3):
        key = f"{prefix}_level_{stage}"
        level = to_level(tone.scaled(key if key in tone else f"{prefix}_sustain"))
        to_seconds = to_fall if level < stages[-1].level else curves.stage_seconds
        stages.append(Stage(to_seconds(tone.scaled(f"{prefix}_time_{stage}")), level))
    return Envelope(tuple(stages[1:]), to_fall(tone.scaled(f"{prefix}_time_4")))


def _amplitude_envelope(tone: _Panel, *, sustains: bool) -> Envelope:
    envelope = _stages(tone, "aenv", curves.envelope_gain, curves.fall_seconds)
    stages, release_seconds = envelope.stages, envelope.release_seconds
    if sustains:
        return Envelope(stages, release_seconds)
    # The release follows at once. A player that heeds note-off in a loop must not cut it short.
    stages = (*stages, Stage(release_seconds, 0))
    adsr = Envelope(stages, 0).adsr()
    return Envelope(stages, adsr.hold_seconds + adsr.decay_seconds)


def _filter(tone: _Panel) -> Filter | None:
    filter_type = _FILTER_TYPES.get(str(tone.shown("filter_mode")))
    if filter_type is None:
        return None
    cutoff = tone.scaled("cutoff")
    swept = cutoff + curves.CUTOFF_STEPS_PER_ENVELOPE_DEPTH * tone.scaled("fenv_depth", 63)
    cutoff_hz, swept_hz = curves.cutoff_hz(cutoff), curves.cutoff_hz(swept)
    if filter_type == "lowpass" and min(cutoff_hz, swept_hz) == curves.OPEN_CUTOFF_HZ:
        return None
    soft = tone.shown("resonance_mode") == "SOFT"
    return Filter(
        filter_type,
        cutoff_hz,
        tone.scaled("resonance", curves.SOFT_RESONANCE_DB if soft else curves.HARD_RESONANCE_DB),
        key_follow_cents=tone.number("cutoff_keyfollow"),
        center_key=CENTER_KEY,
        envelope=_stages(tone, "fenv", lambda level: level / 127, curves.stage_seconds),
        envelope_cents=1200 * math.log2(swept_hz / cutoff_hz),
    )
