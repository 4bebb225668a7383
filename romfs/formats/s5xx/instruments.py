"""A run of keys as a playable zone."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from romfs.formats.s5xx import envelopes, parameters
from romfs.formats.s5xx.area import TONES, Tone
from romfs.formats.s5xx.samples import FINE_STEP_CENTS
from romfs.formats.s5xx.zones import Run
from romfs.model import SampleItem
from romfs.model.instrument import Envelope, Filter, VelocityResponse, Zone
from romfs.parameters.table import read_values

_CURVE_VELOCITIES = (1, *range(8, 127, 8), 127)


class _Voice(NamedTuple):
    """All that a tone decides, whichever patch plays it."""

    shift_cents: int
    gain: float
    velocity_tracking: float
    envelope: Envelope
    filter: Filter | None
    bends: bool


def zone_of(item: SampleItem, tone: Tone, run: Run, patch: Mapping[str, int], is_s50: bool) -> Zone:
    """Return the zone that plays a tone on a run of a patch's keys.

    The octave shift moves only the sampler's own keyboard, and is not applied.
    """
    sample = item.sample()
    voice = _voice(tone.record, sample.root_key, is_s50)
    bend_cents = 100 * min(12, patch["bend_range_semitones"]) * voice.bends
    zone = Zone(
        item,
        sample,
        *(run.low_key, run.high_key, run.low_velocity, run.high_velocity),
        # While it follows the keys the sampler ignores the shift, and real tones hold stale ones.
        tune_cents=0 if tone.follows_keys else voice.shift_cents,
        key_follow_cents=100 * tone.follows_keys,
        gain=voice.gain * envelopes.amplitude(patch["level"]),
        velocity_tracking=voice.velocity_tracking,
        envelope=voice.envelope,
        filter=voice.filter,
        bend_up_cents=bend_cents,
        bend_down_cents=bend_cents,
    )
    match patch["key_mode"], run.layer:
        case parameters.CROSSFADE, 1:
            return zone._replace(velocity_tracking=0, high_velocity_fade=126)
        case parameters.VELOCITY_MIX, 2 if ratio := min(127, patch["velocity_mix_ratio"]):
            return zone._replace(velocity_curve=_mixed(zone.velocity_response, ratio))
        case parameters.UNISON, 2:
            detune_cents = patch["unison_detune"] * FINE_STEP_CENTS
            return zone._replace(tune_cents=zone.tune_cents + detune_cents)
    return zone


# An area's patches are mostly read together. Kept with their tones, a CD's would take 30 MB.
@lru_cache(maxsize=4 * TONES)
def _voice(record: bytes, root_key: int, is_s50: bool) -> _Voice:
    values = read_values(parameters.tables(is_s50).tone, record)
    return _Voice(
        100 * values.get("pitch_shift_semitones", 0),
        envelopes.amplitude(values["level"]),
        # The shapes of curves 1 to 5 are not known, so the player's own stands in for them.
        1 if values["tva_level_curve"] else 0,
        envelopes.amplitude_envelope(record),
        envelopes.filter_of(record, values, root_key),
        values.get("pitch_bender") != 0,
    )


@lru_cache(maxsize=8)
def _mixed(response: VelocityResponse, ratio: int) -> tuple[tuple[int, float], ...]:
    """Return the velocity curve of the second layer in V-Mix mode."""
    return tuple(
        (velocity, response.gain(velocity) * (1 - (127 - velocity) * ratio / 127 / 255))
        for velocity in _CURVE_VELOCITIES
    )
