"""A zone as SFZ regions. Each states its root key and loop, so no player has to guess."""

import math
from collections.abc import Iterator
from functools import lru_cache

from romfs.model.instrument import VelocityResponse, Zone
from romfs.model.movement import CENTER_KEY
from romfs.model.sample import LoopType
from romfs.outputs import zones as zoning
from romfs.outputs.envelopes import time_key_follow
from romfs.outputs.sfz import envelopes, filters, lfos
from romfs.outputs.sfz.values import ALTERNATE_CC, BIPOLAR_CURVE, RANDOM_CC, number, seconds
from romfs.outputs.zones import decibels, keys_within, rounded

_QUIETEST_DB, _LOUDEST_DB = -144, 6
_SILENT_FRAMES = 64
# How far a key may be from the middle of its region, in what SFZ 1 cannot make follow the keys.
_TIME_OCTAVES, _PAN, _CUTOFF_CENTS = 0.13, 0.06, 100


def regions(zone: Zone, path: str, *, only_chokes: bool) -> Iterator[str]:
    """Yield the text of a zone's regions, which are silent if the zone `only_chokes` others."""
    head = f"\n<region>\nsample={path}"
    if only_chokes:
        keys = f"lokey={zone.low_key} hikey={zone.high_key}"
        silence = f"loop_mode=no_loop end={min(_SILENT_FRAMES, zone.sample.frames - 1)}"
        yield f"{head}\n{keys} {' '.join(_ranges(zone))}\n{silence} volume={_QUIETEST_DB}"
        return
    playback = " ".join(_playback(zone))
    longest, text, cutoff_hz = _shared_opcodes(zone, CENTER_KEY)
    is_retuned = zone.retuning_at(CENTER_KEY)
    if is_retuned:  # the higher the key, the sooner it reaches the loop
        longest = min(longest, keys_within(_TIME_OCTAVES, zone.key_follow_cents / 1200))
    step = zoning.KEYS_PER_ROUNDED_FOLLOW if zone.key_follow_cents % 1 else longest
    for low_key, high_key in zoning.runs(zone.low_key, zone.high_key, min(step, longest)):
        key = (low_key + high_key) / 2
        if longest < zoning.ALL_KEYS:
            _, text, cutoff_hz = _shared_opcodes(zone, key)
        yield f"{head}\n{_pitch(zone, low_key, high_key)}\n{playback}\n{text}"
        if zone.filter:
            at_key = key if longest < zoning.ALL_KEYS else CENTER_KEY
            middle_key = round(zoning.middle_key(low_key, high_key))
            yield filters.cutoff(zone.filter, cutoff_hz, at_key, middle_key)
        if is_retuned and (retuning := zone.retuning_at(key)):
            yield envelopes.retuned(retuning)


@zoning.cached_by_settings()
def _shared_opcodes(zone: Zone, key: float) -> tuple[int, str, float]:
    """Return what similar zones share: the longest run of keys, opcodes, and the cutoff in Hz."""
    moving, count = _amplifier_and_pitch(zone, key)
    lines = [" ".join(_ranges(zone)), " ".join(_level(zone, key)), *moving]
    lines.append(lfos.opcodes(zone.lfos, has_filter=bool(zone.filter)))
    cutoff_hz = 0.0
    if zone.filter:
        velocities = zoning.velocity_range(zone)[:2]
        cutoff_hz, text = filters.opcodes(zone.filter, zone.envelope, key, velocities, count + 1)
        lines.append(text)
    return _keys_alike(zone), "\n".join(filter(None, lines)), cutoff_hz


def _keys_alike(zone: Zone) -> int:
    """Return how many keys can share a region."""
    follow, cutoff_follow = abs(time_key_follow(zone.envelope)), 0.0
    if zone.pitch_envelope:
        follow = max(follow, abs(time_key_follow(zone.pitch_envelope)))
    if zone.filter:
        follow = max(follow, abs(time_key_follow(zone.filter.envelope)))
        cutoff_follow = min(0, zone.filter.key_follow_cents)
    if not (follow or cutoff_follow or zone.pan_per_key):
        return zoning.ALL_KEYS
    return min(
        keys_within(_TIME_OCTAVES, follow / 12),
        keys_within(_CUTOFF_CENTS, cutoff_follow),
        keys_within(_PAN, zone.pan_per_key),
        zoning.ALL_KEYS - 1,
    )


def _pitch(zone: Zone, low_key: int, high_key: int) -> str:
    # SFZ takes whole cents. The tuning makes up for the rounded key follow at the middle key.
    root_key = rounded(zone.sample.root_key, 0, 127)
    key_follow = round(zone.key_follow_cents)
    middle = (low_key + high_key) / 2
    soft, loud = zoning.held_sweep_cents(zone, 0), zoning.held_sweep_cents(zone, 127)
    cents = round(zone.cents_at(middle) + soft - (middle - root_key) * key_follow)
    semitones = math.trunc(cents / 100)
    text = f"lokey={low_key} hikey={high_key} pitch_keycenter={root_key}"
    if key_follow != 100:
        text += f" pitch_keytrack={key_follow}"
    if semitones:
        text += f" transpose={rounded(semitones, -127, 127)}"
    if cents != 100 * semitones:
        text += f" tune={cents - 100 * semitones}"
    if tracked_cents := rounded(loud - soft, -9600, 9600):
        text += f" pitch_veltrack={tracked_cents}"
    if zone.random_cents:
        text += f" {_either_way('pitch', RANDOM_CC, zone.random_cents)}"
    return text


def _either_way(target: str, controller: int, amount: float) -> str:
    """Return opcodes by which a controller moves a target up to `amount` in either direction."""
    return (
        f"{target}_oncc{controller}={number(amount)} {target}_curvecc{controller}={BIPOLAR_CURVE}"
    )


def _ranges(zone: Zone) -> Iterator[str]:
    if zone.midi_channel:
        yield f"lochan={zone.midi_channel} hichan={zone.midi_channel}"
    velocities = zoning.velocity_range(zone)
    yield f"lovel={velocities[0]} hivel={velocities[1]}"
    yield from _fades("vel", *velocities)
    if keys := zone.key_fades:
        yield from _fades("key", *keys)
    if zone.plays_on_release:
        # In ARIA, `release` fires once for each region that is sounding, and not at all if none is.
        # Cakewalk's players need `rt_dead` for the same reason.
        yield "trigger=release_key rt_dead=on"
    if zone.choke_group:
        yield f"group={zone.choke_group} off_by={zone.choke_group}"
    if (zone.bend_up_cents, zone.bend_down_cents) != (200, 200):
        yield f"bend_up={zone.bend_up_cents} bend_down={-zone.bend_down_cents}"


def _fades(unit: str, low: int, high: int, low_width: int, high_width: int) -> Iterator[str]:
    if low_width:
        yield f"xfin_lo{unit}={low} xfin_hi{unit}={min(low + low_width, high)}"
    if high_width:
        yield f"xfout_lo{unit}={max(high - high_width, low)} xfout_hi{unit}={high}"


def _playback(zone: Zone) -> Iterator[str]:
    sample, loop = zone.sample, zone.sample.loop
    last = sample.frames - 1
    start, end = sample.start_frame, last if sample.end_frame is None else sample.end_frame
    if sample.reverse:
        # sfizz reverses the file as it loads it, and counts frames from the new beginning.
        start, end = last - end, last - start
        yield "direction=reverse"
    if start:
        yield f"offset={start}"
    if end != last:
        yield f"end={end}"
    if zone.delay_seconds:
        yield f"delay={seconds(zone.delay_seconds)}"
    if loop is None:
        yield "loop_mode=one_shot" if zone.ignores_note_off else "loop_mode=no_loop"
        return
    yield "loop_mode=loop_sustain" if loop.until_release else "loop_mode=loop_continuous"
    start, end = (last - loop.end_frame, last - loop.start_frame) if sample.reverse else loop[:2]
    yield f"loop_start={start} loop_end={end}"
    if loop.type is LoopType.ALTERNATING:
        yield "loop_type=alternate"
    elif loop.type is LoopType.BACKWARD and not sample.reverse:
        yield "loop_type=backward"


def _level(zone: Zone, key: float) -> Iterator[str]:
    gain = zone.peak_gain
    if gain != 1:
        yield f"volume={number(decibels(gain), _QUIETEST_DB, _LOUDEST_DB)}"
    if zone.gain_db_per_key:
        yield f"amp_keytrack={number(zone.gain_db_per_key, -96, 12)} amp_keycenter={CENTER_KEY}"
    if zone.wheel_gain_db:
        yield f"volume_oncc1={number(zone.wheel_gain_db, _QUIETEST_DB, 48)}"
    if pan := zoning.pan_at(zone, key):
        yield f"pan={number(100 * pan, -100, 100)}"
    if zone.random_pan:
        yield _either_way("pan", RANDOM_CC, 100 * zone.random_pan)
    if zone.alternate_pan:
        yield _either_way("pan", ALTERNATE_CC, 100 * zone.alternate_pan)
    if zone.velocity_curve:
        yield _velocity_curve(zone.velocity_response)
    elif zone.velocity_tracking != 1:
        yield f"amp_veltrack={number(100 * zone.velocity_tracking, -100, 100)}"


@lru_cache(maxsize=256)
def _velocity_curve(response: VelocityResponse) -> str:
    """Return the curve's points, with both ends, which would else be silence and full level."""
    velocities = sorted({1, 127, *(rounded(velocity, 1, 127) for velocity, _ in response.curve)})
    return " ".join(f"amp_velcurve_{v}={round(min(1, response.gain(v)), 4):g}" for v in velocities)


def _amplifier_and_pitch(zone: Zone, key: float) -> tuple[list[str], int]:
    """Return the lines of these two envelopes, and how many numbered envelopes they take."""
    lines, count = [], 0
    if zone.envelope:
        # With a full envelope, sfizz cannot cut a voice short or end one that has no note-off, and
        # at a sample's end it holds the last frame.
        loop = zone.sample.loop
        may_be_full = bool(
            loop and not (loop.until_release or zone.choke_group or zone.plays_on_release)
        )
        text, count = envelopes.amplifier(zone.envelope, key, may_be_full=may_be_full)
        lines.append(text)
    if (envelope := zone.pitch_envelope) and (cents := zone.pitch_envelope_cents):
        count += 1
        held = envelope.stages[-1].level  # which is in the region's tuning
        lines.append(envelopes.swept(count, "pitch", envelope, cents, key, held))
    return lines, count
