"""A zone's envelopes, filter and LFOs in the two envelopes and two LFOs of a SoundFont."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

from romfs.model.instrument import Envelope, Filter, Lfo, Zone
from romfs.model.movement import CENTER_KEY, CENTER_VELOCITY
from romfs.outputs.envelopes import USUAL_VELOCITY, Loudness, Sweep, loudness, sweep, typical_level
from romfs.outputs.soundfont.generators import (
    FALLING,
    INSTANT,
    KEY,
    LONGEST_TIME,
    LOWEST_CUTOFF,
    SILENT,
    VELOCITY,
    VELOCITY_TO_CUTOFF,
    WHEEL,
    WHEEL_TO_VIBRATO,
    Draft,
    G,
    Generator,
    Settings,
    frequency_cents,
    time_cents,
)
from romfs.outputs.sweeps import filter_sweep
from romfs.outputs.zones import cached_by_settings, decibels, usual_velocity

_FULL_FALL_DB = 96  # decay and release are the times for this
_CUTOFF_CENTS_PER_PITCH_CENT = 24  # sweeps that are about as easy to hear
# The second envelope's attack is all but done at a quarter of its time, so it starts late.
_ATTACK_WAIT = 0.4
# A low-pass that opens this far this fast cracks in FluidSynth, by up to 40 dB; it starts open.
_CRACKING_CENTS, _CRACKING_SECONDS = 3600, 0.06
# One that opens more slowly still thumps, by up to 15 dB, unless it starts this high.
_THUMPING_SECONDS, _QUIET_START_HZ = 1, 400

T = TypeVar("T")


def low_pass(zone: Zone) -> Filter | None:
    """Return the zone's filter if it is a low-pass, the only type that a SoundFont has."""
    return zone.filter if zone.filter and zone.filter.type == "lowpass" else None


class Movement(NamedTuple):
    """A zone's envelopes, filter and LFOs as settings, and what they ask of its pitch and level."""

    settings: Settings
    cents: float  # what the zone's pitch gains for good
    lift_db: float  # what its level must gain
    follows_keys: bool
    is_swept: bool  # whether the second envelope is taken


@cached_by_settings("gain", "pan", "key_fades", "choke_group", "velocity_curve", "midi_channel")
def movement(zone: Zone, key: float) -> Movement:
    """Return the zone's movement for notes around `key`."""
    draft = Draft()
    draft.values[G.DELAY] = time_cents(zone.delay_seconds)
    for route in VELOCITY_TO_CUTOFF:
        draft.amounts[route] = 0
    if filter := low_pass(zone):
        _add_filter(draft, filter, key, usual_velocity(zone))
    _add_loudness(draft, zone, key)
    is_swept = _add_sweep(draft, zone, key)
    _add_lfos(draft, zone)
    draft.amounts[WHEEL, G.ATTENUATION, 0] -= 10 * zone.wheel_gain_db
    draft.follow(KEY, G.PAN, 500 * zone.pan_per_key, key)
    cents = draft.values.pop(G.CENTS, 0)
    # The player takes half the resonance off the pass band.
    lift_db = _tremolo_lift_db(zone) + (filter.resonance_db / 2 if filter else 0)
    follows_keys = any(source & ~FALLING == KEY for source, _, _ in draft.amounts) or any(
        map(draft.values.get, _KEY_TO_TIME.values())
    )
    return Movement(draft.finished(), cents, lift_db, follows_keys, is_swept)


def retuned(zone: Zone) -> dict[int, int]:
    """Return the generators that make the second envelope a step to the loop's tuning."""
    retuning = zone.retuning_at(CENTER_KEY)
    if not retuning:
        return {}
    draft = Draft()
    draft.values[G.SWEEP_TO_PITCH] = retuning.cents
    draft.values[G.SWEEP_DELAY] = time_cents(zone.delay_seconds)
    draft.values[G.SWEEP_HOLD] = time_cents(retuning.seconds)
    draft.values[G.KEY_TO_SWEEP_HOLD] = zone.key_follow_cents
    draft.values[G.SWEEP_SUSTAIN] = 1000
    draft.values[G.SWEEP_RELEASE] = time_cents(retuning.seconds)
    return draft.finished().generators


def _add_filter(draft: Draft, filter: Filter, key: float, velocity: float) -> None:
    per_velocity = filter.velocity_cents / 127
    draft.values[G.CUTOFF] = (
        frequency_cents(filter.cutoff_hz)
        + filter.key_follow_cents * (key - filter.center_key)
        - per_velocity * (127 - velocity)
    )
    draft.values[G.RESONANCE] = 10 * filter.resonance_db
    draft.follow(KEY, G.CUTOFF, filter.key_follow_cents, key)
    draft.follow(VELOCITY, G.CUTOFF, per_velocity, velocity)
    draft.amounts[WHEEL, G.CUTOFF, 0] += filter.wheel_cents


def _add_loudness(draft: Draft, zone: Zone, key: float) -> None:
    envelope, values = zone.envelope, draft.values
    never_released = zone.ignores_note_off and not zone.sample.loop
    if envelope is None:
        values[G.RELEASE] = LONGEST_TIME if never_released else INSTANT
        return

    def release_seconds(fit: Loudness) -> float:
        if not never_released:
            return _FULL_FALL_DB * fit.release_seconds_per_db
        return math.inf if fit.sustain else fit.hold_seconds + decay_seconds(fit)

    def decay_seconds(fit: Loudness) -> float:
        return _FULL_FALL_DB * fit.decay_seconds_per_db

    def add(generator: Generator, seconds: Callable[[Loudness], float]) -> None:
        _add_time(draft, generator, key, [seconds(fit) for fit in fits])

    fits = _fits(partial(loudness, envelope), envelope, key)

    add(G.ATTACK, lambda fit: fit.attack_seconds)
    add(G.HOLD, lambda fit: fit.hold_seconds)
    add(G.DECAY, decay_seconds)
    add(G.RELEASE, release_seconds)
    values[G.SUSTAIN] = min(SILENT, -10 * decibels(loudness(envelope).sustain))


_KEY_TO_TIME = {
    G.HOLD: G.KEY_TO_HOLD,
    G.DECAY: G.KEY_TO_DECAY,
    G.SWEEP_HOLD: G.KEY_TO_SWEEP_HOLD,
    G.SWEEP_DECAY: G.KEY_TO_SWEEP_DECAY,
}


def _fits(fit: Callable[[float, float], T], envelope: Envelope, key: float) -> list[T]:
    """Fit an envelope at the key, an octave above it, and for a soft and a loud note.

    If all four would be alike, only one is returned.
    """
    stages = (*envelope.stages, *envelope.release)
    if not any(stage.key_follow or stage.velocity_seconds for stage in stages):
        return [fit(CENTER_KEY, CENTER_VELOCITY)]
    notes: tuple[tuple[float, float], ...] = ((key, CENTER_VELOCITY), (key + 12, CENTER_VELOCITY))
    notes += ((key, CENTER_VELOCITY // 2), (key, USUAL_VELOCITY))
    return [fit(*note) for note in notes]


def _add_time(draft: Draft, generator: Generator, key: float, seconds: Sequence[float]) -> None:
    """Set a time, and how it follows key and velocity, from its `seconds` in each of `_fits`.

    Modulators can only scale a time.
    """
    value, *others = (min(LONGEST_TIME, time_cents(time)) for time in seconds)
    higher, soft, loud = others or (value, value, value)
    per_key = (higher - value) / 12
    if soft != loud:
        # Where the time runs out, no scaling follows it; it then changes by eight times at most.
        change = min(3600, max(-3600, loud - soft))
        per_velocity = change / (USUAL_VELOCITY - CENTER_VELOCITY // 2)
        draft.follow(VELOCITY, generator, per_velocity, CENTER_VELOCITY)
        if change != loud - soft:  # the long end is the one that is heard
            end = USUAL_VELOCITY if change > 0 else CENTER_VELOCITY // 2
            value = max(soft, loud) - per_velocity * (end - CENTER_VELOCITY)
    if generator in _KEY_TO_TIME:
        draft.values[_KEY_TO_TIME[generator]] = -per_key
        value -= per_key * (key - CENTER_KEY)
    else:
        draft.follow(KEY, generator, per_key, key)
    draft.values[generator] = value


def _add_sweep(draft: Draft, zone: Zone, key: float) -> bool:
    """Set the envelope that pitch and cutoff share, and return whether either uses it.

    If both have a sweep, the one that is heard less stands still.
    """
    filter, pitch, pitch_cents = low_pass(zone), zone.pitch_envelope, zone.pitch_envelope_cents
    cutoff, cutoff_cents = (filter.envelope, filter.envelope_cents) if filter else (None, 0)
    velocity = usual_velocity(zone)
    pitch_range, cutoff_range = (
        abs(sweep(envelope).depth * envelope.depth_at(velocity) * cents) if envelope else 0
        for envelope, cents in ((pitch, pitch_cents), (cutoff, cutoff_cents))
    )
    moved = None
    if pitch_range or cutoff_range:
        moved = pitch if pitch_range * _CUTOFF_CENTS_PER_PITCH_CENT > cutoff_range else cutoff
    fits = []
    if moved:
        fit = partial(sweep, moved)
        if filter and moved != pitch:
            fit = partial(filter_sweep, filter, zone.envelope)
        fits = _fits(fit, moved, key)
    if pitch:
        base, depth = fits[0][:2] if pitch == moved else (pitch.stages[-1].level, 0)
        _add_depth(draft, G.CENTS, pitch, base * pitch_cents, velocity)
        _add_depth(draft, G.SWEEP_TO_PITCH, pitch, depth * pitch_cents, velocity)
    if cutoff:
        base, depth = (fits[0] if cutoff == moved else sweep(cutoff))[:2]
        if cutoff != moved and depth:
            base, depth = typical_level(cutoff), 0
        _add_depth(draft, G.CUTOFF, cutoff, base * cutoff_cents, velocity)
        _add_depth(draft, G.SWEEP_TO_CUTOFF, cutoff, depth * cutoff_cents, velocity)
    if moved:
        _add_sweep_times(draft, fits, zone.delay_seconds, key)
        if not draft.values[G.SWEEP_TO_PITCH]:
            _raise_start(draft, fits[0])
    return moved is not None


def _add_depth(
    draft: Draft, generator: Generator, envelope: Envelope, cents: float, velocity: float
) -> None:
    draft.values[generator] += cents * envelope.depth_at(velocity)
    per_velocity = cents * (envelope.depth_at(127) - envelope.depth_at(0)) / 127
    draft.follow(VELOCITY, generator, per_velocity, velocity)


def _add_sweep_times(draft: Draft, fits: Sequence[Sweep], delay_seconds: float, key: float) -> None:
    def add(generator: Generator, seconds: Callable[[Sweep], float]) -> None:
        _add_time(draft, generator, key, [seconds(fit) for fit in fits])

    # Decay and release are straight, and timed for the envelope's full height.
    sustain = fits[0].sustain
    is_far = draft.values[G.SWEEP_TO_CUTOFF] > _CRACKING_CENTS
    rises = not (is_far and fits[0].attack_seconds < _CRACKING_SECONDS)
    add(G.SWEEP_DELAY, lambda fit: delay_seconds + _ATTACK_WAIT * fit.attack_seconds * rises)
    add(G.SWEEP_ATTACK, lambda fit: (1 - _ATTACK_WAIT) * fit.attack_seconds * rises)
    add(G.SWEEP_HOLD, lambda fit: fit.hold_seconds)
    add(G.SWEEP_DECAY, lambda fit: 2 * fit.half_decay_seconds / ((1 - sustain) or 1))
    add(G.SWEEP_RELEASE, lambda fit: 2 * fit.half_release_seconds / (sustain or 1))
    draft.values[G.SWEEP_SUSTAIN] = 1000 * (1 - sustain)


def _raise_start(draft: Draft, fit: Sweep) -> None:
    """Raise a sweep that starts too low for the format or player, keeping its peak and sustain."""
    values = draft.values
    depth, lift = values[G.SWEEP_TO_CUTOFF], LOWEST_CUTOFF - values[G.CUTOFF]
    if depth > _CRACKING_CENTS and _CRACKING_SECONDS <= fit.attack_seconds < _THUMPING_SECONDS:
        quiet_lift = frequency_cents(_QUIET_START_HZ) - values[G.CUTOFF]
        lift = quiet_lift if quiet_lift <= fit.sustain * depth else lift
    if 0 < lift < depth:
        values[G.CUTOFF] += lift
        values[G.SWEEP_TO_CUTOFF] -= lift
        values[G.SWEEP_SUSTAIN] *= depth / (depth - lift)
        values[G.SWEEP_DECAY] += 1200 * math.log2((depth - lift) / depth)


def _tremolo_lift_db(zone: Zone) -> float:
    """Return what the zone's level must gain for the crests of its tremolo to be right."""
    lift_db = 0.0
    for lfo in zone.lfos:
        depth_db = abs(lfo.level_db + lfo.dip_db / 2)
        middle_db = lfo.offset * lfo.level_db - abs(lfo.dip_db) / 2
        lift_db += middle_db + max(0, depth_db - _headroom_db(zone))
    return lift_db


def _tremolo_db(zone: Zone, depth_db: float) -> float:
    """Return a tremolo's depth, deepened by as much as the player cuts off its crests."""
    return depth_db + math.copysign(max(0, abs(depth_db) - _headroom_db(zone)), depth_db)


def _headroom_db(zone: Zone) -> float:
    """Return how far a tremolo can rise: FluidSynth stops it at the envelope's peak."""
    return -decibels(loudness(zone.envelope).sustain) if zone.envelope else 0


def _add_lfos(draft: Draft, zone: Zone) -> None:
    """Set the two triangle LFOs. One reaches pitch, cutoff and level, and the other only pitch."""
    values, amounts, has_filter = draft.values, draft.amounts, bool(low_pass(zone))

    def colour(lfo: Lfo) -> float:
        cutoff_cents = has_filter * (abs(lfo.cutoff_cents) + abs(lfo.wheel_cutoff_cents) / 2)
        return cutoff_cents / 200 + abs(lfo.level_db) + abs(lfo.dip_db) + abs(lfo.wheel_level_db)

    def vibrato(lfo: Lfo) -> float:
        return abs(lfo.pitch_cents) + abs(lfo.wheel_pitch_cents) / 2

    def add(lfo: Lfo, delay: Generator, rate: Generator, to_pitch: Generator) -> None:
        values[delay] = time_cents(zone.delay_seconds + lfo.delay_seconds + lfo.fade_seconds / 2)
        values[rate] = frequency_cents(lfo.rate_hz)
        amounts[WHEEL, rate, 0] = frequency_cents(lfo.rate_hz + lfo.wheel_rate_hz) - values[rate]
        values[to_pitch] = lfo.pitch_cents
        values[G.CENTS] += lfo.offset * lfo.pitch_cents
        amounts[WHEEL, to_pitch, 0] = lfo.wheel_pitch_cents

    lfos = sorted(zone.lfos, key=lambda lfo: (colour(lfo), -vibrato(lfo)))
    if lfos:
        amounts[WHEEL_TO_VIBRATO] = 0
    if len(lfos) > 1 or (lfos and colour(lfos[0])):
        lfo = lfos.pop()
        add(lfo, G.LFO_DELAY, G.LFO_RATE, G.LFO_TO_PITCH)
        depth_db = lfo.level_db + lfo.dip_db / 2
        values[G.LFO_TO_LEVEL] = 10 * _tremolo_db(zone, depth_db)
        wheeled_db = _tremolo_db(zone, depth_db + lfo.wheel_level_db)
        amounts[WHEEL, G.LFO_TO_LEVEL, 0] = 10 * wheeled_db - values[G.LFO_TO_LEVEL]
        if has_filter:
            values[G.LFO_TO_CUTOFF] = lfo.cutoff_cents
            values[G.CUTOFF] += lfo.offset * lfo.cutoff_cents
            amounts[WHEEL, G.LFO_TO_CUTOFF, 0] = lfo.wheel_cutoff_cents
    if lfos:
        add(max(lfos, key=vibrato), G.VIBRATO_DELAY, G.VIBRATO_RATE, G.VIBRATO_TO_PITCH)
