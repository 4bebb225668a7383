"""A zone's filter.

A plain envelope and a full one would add up. So a controller that is set once takes the plain one
out again, by opcodes that a player which knows only SFZ 1 does not see either.
"""

from functools import lru_cache

from romfs.model.instrument import Envelope, Filter
from romfs.outputs.envelopes import USUAL_VELOCITY, sweep, timed, typical_level
from romfs.outputs.sfz import envelopes
from romfs.outputs.sfz.values import number
from romfs.outputs.zones import clamp, rounded

FULL_ENVELOPES_CC = 119  # which MIDI leaves undefined

_TYPES = {"lowpass": "lpf_2p", "bandpass": "bpf_2p", "highpass": "hpf_2p"}
_MOST_VELOCITY_CENTS, _MOST_DEPTH_CENTS = 9600, 12000
_HIGHEST_HZ = 20000


def has_two_envelopes(filter: Filter) -> bool:
    envelope = filter.envelope
    return bool(envelope and filter.envelope_cents and not _is_plain(envelope))


def _is_plain(envelope: Envelope) -> bool:
    return envelopes.is_plain(envelope) and not envelope.velocity_tracking


@lru_cache(maxsize=1024)
def opcodes(filter: Filter, key: float, velocities: tuple[int, int], index: int) -> str:
    """Return the filter's opcodes for notes around `key`. `index` numbers its full envelope."""
    velocity = clamp(USUAL_VELOCITY, *velocities)
    cents = -filter.velocity_cents * (127 - velocity) / 127  # at that velocity
    velocity_cents, moving = filter.velocity_cents, []
    if (envelope := filter.envelope) and filter.envelope_cents:
        fit, scale = sweep(envelope, key), filter.envelope_cents * envelope.depth_at(velocity)
        cents += fit.base * scale
        depth = rounded(fit.depth * scale, -_MOST_DEPTH_CENTS, _MOST_DEPTH_CENTS)
        if _is_plain(envelope):
            times = timed(envelope, key).adsr()[:5]
        else:
            decay, release = 2 * fit.half_decay_seconds, 2 * fit.half_release_seconds
            times = (fit.attack_seconds, fit.hold_seconds, decay, fit.sustain, release)
        moving.append(f"fileg_depth={depth} {envelopes.plain('fileg', *times)}")
        if not _is_plain(envelope):
            # A player that heeds the controller and has no full envelopes stays at this level.
            rest = typical_level(envelope)
            velocity_cents += (
                filter.envelope_cents * rest * (envelope.depth_at(127) - envelope.depth_at(0))
            )
            moving[-1] += f" fileg_depth_oncc{FULL_ENVELOPES_CC}={-depth}"
            lift = rounded((rest - fit.base) * scale, -9600, 9600)
            moving[-1] += f" cutoff_oncc{FULL_ENVELOPES_CC}={lift}"
            cents += (rest - fit.base) * scale - lift
            moving.append(
                envelopes.swept(index, "cutoff", envelope, filter.envelope_cents, key, rest)
            )
    tracked_cents = rounded(velocity_cents, -_MOST_VELOCITY_CENTS, _MOST_VELOCITY_CENTS)
    cents -= tracked_cents * velocity / 127
    still = []
    if filter.resonance_db:
        still.append(f"resonance={number(filter.resonance_db, 0, 40)}")
    if filter.key_follow_cents > 0:
        follow, center_key = (
            rounded(filter.key_follow_cents, 0, 1200),
            rounded(filter.center_key, 0, 127),
        )
        still.append(f"fil_keytrack={follow} fil_keycenter={center_key}")
    else:  # SFZ has no negative key follow, so the zone was cut into runs of keys
        cents += filter.key_follow_cents * (key - filter.center_key)
    if tracked_cents:
        still.append(f"fil_veltrack={tracked_cents}")
    if filter.wheel_cents:
        still.append(f"cutoff_oncc1={rounded(filter.wheel_cents, -9600, 9600)}")
    hertz = filter.cutoff_hz * 2 ** (cents / 1200)
    cutoff = number(hertz, 0.01, 999_999 if tracked_cents < 0 else _HIGHEST_HZ)
    return "\n".join(
        [" ".join([f"fil_type={_TYPES[filter.type]} cutoff={cutoff}", *still]), *moving]
    )
