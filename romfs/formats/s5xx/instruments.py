"""A run of keys as a playable zone."""

from collections.abc import Mapping

from romfs.formats.s5xx import envelopes, parameters
from romfs.formats.s5xx.area import Tone
from romfs.formats.s5xx.samples import FINE_STEP_CENTS
from romfs.formats.s5xx.zones import Run
from romfs.model import SampleItem
from romfs.model.instrument import Zone

_KEYS_ABOVE_ROOT = 24  # the sampler cannot play faster, and higher keys are silent
_CURVE_VELOCITIES = (1, *range(8, 127, 8), 127)


def tone_zone(item: SampleItem, tone: Tone, values: Mapping[str, int]) -> Zone:
    """All that the tone decides, whichever patch plays it."""
    sample = item.sample()
    follows = values["pitch_follow"] != 0
    return Zone(
        item,
        sample,
        high_key=sample.root_key + _KEYS_ABOVE_ROOT if follows else 127,
        # While it follows the keys the sampler ignores the shift, and real tones hold stale ones.
        tune_cents=0 if follows else 100 * values.get("pitch_shift_semitones", 0),
        key_follow_cents=100 * follows,
        gain=envelopes.amplitude(values["level"]),
        # The shapes of curves 1 to 5 are not known, so the player's own stands in for them.
        velocity_tracking=1 if values["tva_level_curve"] else 0,
        envelope=envelopes.amplitude_envelope(tone.record),
        filter=envelopes.filter_of(tone.record, values, sample.root_key),
        bend_up_cents=0 if values.get("pitch_bender") == 0 else 200,
    )


def in_patch(zone: Zone, run: Run, patch: Mapping[str, int]) -> Zone:
    """The octave shift moves only the sampler's own keyboard, and is not applied."""
    bend_cents = zone.bend_up_cents and 100 * min(12, patch["bend_range_semitones"])
    zone = zone._replace(
        low_key=run.low_key,
        high_key=min(run.high_key, zone.high_key),
        low_velocity=run.low_velocity,
        high_velocity=run.high_velocity,
        gain=zone.gain * envelopes.amplitude(patch["level"]),
        bend_up_cents=bend_cents,
        bend_down_cents=bend_cents,
    )
    match patch["key_mode"], run.layer:
        case parameters.CROSSFADE, 1:
            return zone._replace(velocity_tracking=0, high_velocity_fade=126)
        case parameters.VELOCITY_MIX, 2 if ratio := min(127, patch["velocity_mix_ratio"]):
            curve = (
                (
                    velocity,
                    zone.velocity_gain(velocity) * (1 - (127 - velocity) * ratio / 127 / 255),
                )
                for velocity in _CURVE_VELOCITIES
            )
            return zone._replace(velocity_curve=tuple(curve))
        case parameters.UNISON, 2:
            detune_cents = patch["unison_detune"] * FINE_STEP_CENTS
            return zone._replace(tune_cents=zone.tune_cents + detune_cents)
    return zone
