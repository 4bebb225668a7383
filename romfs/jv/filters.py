"""A tone's filter."""

import math
from typing import Literal

from romfs.jv.curves import cents_of, clamp
from romfs.jv.laws import OPEN_HZ
from romfs.jv.sweeps import DEEPEST_CENTS, Sweep
from romfs.jv.tones import Tone
from romfs.model.instrument import Filter
from romfs.model.movement import CENTER_KEY
from romfs.parameters.table import Value

_TYPES: dict[Value | None, Literal["lowpass", "bandpass", "highpass"]] = {
    "LPF": "lowpass",
    "BPF": "bandpass",
    "HPF": "highpass",
}
_CLOSED_HZ = 20
_TOLERATED_CENTS = 150


def filter_of(tone: Tone, wheel_depth: int, *, has_lfo: bool) -> tuple[Filter | None, Sweep | None]:
    """Return a tone's filter at rest, and the sweep of its envelope.

    The filter is None if it never closes or is of the peaking type.
    """
    panel, laws = tone.panel, tone.laws
    filter_type = _TYPES.get(panel.shown("filter_mode"))
    if filter_type is None:
        return None, None
    cutoff, resonance = panel.scaled("cutoff"), panel.scaled("resonance")
    depth, key_follow = panel.scaled("fenv_depth", 63), panel.number("cutoff_keyfollow")
    opens = filter_type == "lowpass" and not resonance
    highest_hz = OPEN_HZ if opens else laws.highest_peak_hz
    set_hz = laws.cutoff_hz(cutoff)
    can_close = key_follow or has_lfo or min(depth, wheel_depth) < 0
    if opens and round(set_hz) >= OPEN_HZ and not can_close:
        return None, None

    # A cutoff set out of range comes into it on some key, so it is stated for that key.
    rest_hz, center_key = clamp(set_hz, _CLOSED_HZ, highest_hz), CENTER_KEY
    if key_follow:
        center_key = round(clamp(CENTER_KEY + cents_of(rest_hz / set_hz) / key_follow, 0, 127))
    shift = math.exp2(key_follow * (center_key - CENTER_KEY) / 1200)
    rest_hz = clamp(set_hz * shift, _CLOSED_HZ, highest_hz)
    wheel_hz = shift * laws.cutoff_hz(clamp(cutoff + laws.wheel_cutoff_steps * wheel_depth, 0, 127))
    at_rest = Filter(
        filter_type,
        rest_hz,
        laws.resonance_db(resonance, hard=panel.shown("resonance_mode") != "SOFT"),
        key_follow,
        center_key,
        wheel_cents=cents_of(clamp(wheel_hz, _CLOSED_HZ, highest_hz) / rest_hz),
    )
    if not depth:
        return at_rest, None

    def to_cents(level: float) -> float:
        return cents_of(shift * laws.swept_hz(cutoff, depth * level) / rest_hz)

    # A player moves the whole sweep with the key, so one that is cut off at a limit would fall
    # short of it on other keys. It has room to reach it from two octaves below C4 to two above.
    room = max(key_follow * (center_key - key) for key in (36, center_key, 84))
    top = cents_of(highest_hz / rest_hz) + room
    limits = cents_of(_CLOSED_HZ / rest_hz), DEEPEST_CENTS if opens else min(top, DEEPEST_CENTS)
    return at_rest, Sweep(tone, "fenv", to_cents, _TOLERATED_CENTS, limits, highest_heard=top)
