"""Instruments for Ableton Live's Sampler, which has one envelope and filter for all its zones.

The format has no specification. Elements have the names and the order of files that Live saved.
"""

import gzip
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TypeAlias

from romfs.media.cache import BlockCache
from romfs.model.instrument import Envelope, Filter, Instrument, Stage, Zone
from romfs.model.movement import CENTER_KEY
from romfs.outputs import AudioPath
from romfs.outputs import zones as zoning
from romfs.outputs.envelopes import USUAL_VELOCITY, Sweep, loudness, sweep, typical_level
from romfs.outputs.sweeps import filter_sweep, narrowed
from romfs.outputs.xml import element
from romfs.outputs.zones import KEYBOARD, clamp, decibels, fade_gain, rounded
from romfs.tree import File, RenderedFile

TAKES_PERFORMANCES = True
HAS_CHANNELS = False

# Live 11 refuses a file that says 12, and Live 12 opens one that says 11.
_VERSION: dict[str, str | float] = {
    "MajorVersion": 5,
    "MinorVersion": "11.0_11300",
    "SchemaChangeCount": 3,
}
_FLOOR, _LOUDEST_GAIN = 0.0003162277571, 15.8  # -70 and +24 dB
_FULL_FALL_DB = 84  # in the time of a stage whose slope is 1
_VOLUME_DB = -6  # at the highest velocity
_DB_PER_VELOCITY, _NEUTRAL_VELOCITY = 0.4, 70
_RELATIVE_TO_PRESET = 1
_LOOP_OFF, _LOOP_FORWARD, _KEEP_SUSTAIN_LOOP = 0, 1, 3
_THIRTY_TWO_VOICES = 14
_FILTER_TYPES = {"lowpass": 0, "highpass": 1, "bandpass": 2}
_LOWEST_CUTOFF_HZ, _HIGHEST_CUTOFF_HZ = 30, 22000
_MOST_SWEEP_CENTS = 7200

Value: TypeAlias = str | float


def instrument_file(
    instrument: Callable[[], Instrument], audio_path: AudioPath, cache: BlockCache
) -> File:
    return RenderedFile(cache, lambda: to_adv(instrument(), audio_path))


def to_adv(instrument: Instrument, audio_path: AudioPath) -> bytes:
    """Return the instrument as a gzipped Sampler preset."""
    zones = zoning.without_release_triggers([zone for zone in instrument.zones if zone.can_sound])
    main = _main_zone(zones)
    pieces = [(zone, *keys) for zone in zones for keys in _key_runs(zone)]
    transposition = _transposition(pieces)
    parts = [
        _part(number, zone, low_key, high_key, transposition, audio_path(zone))
        for number, (zone, low_key, high_key) in enumerate(pieces)
    ]
    sampler = [
        _group("LastPresetRef", element("Value")),
        *_values(UserName=instrument.name, Annotation="; ".join(instrument.remarks)),
        _group(
            "Player",
            _group("MultiSampleMap", _group("SampleParts", *parts)),
            *_dials(Reverse=False, Snap=False),
        ),
        _group("Pitch", *_dials(TransposeKey=transposition), _pitch_envelope(zones)),
        *([_filter(zones, main), _volume(main)] if main else []),
        _group("AuxEnv", *_dials(IsOn=False)),
        _group(
            "Globals",
            *_values(NumVoices=_THIRTY_TWO_VOICES, RetriggerMode=False),
            *_values(PitchBendRange=rounded(abs(main.bend_up_cents) / 100, 0, 24) if main else 2),
        ),
    ]
    root = element("Ableton", {**_VERSION, "Creator": "romfs"}, [_group("MultiSampler", *sampler)])
    packed = gzip.compress(f'<?xml version="1.0" encoding="UTF-8"?>\n{root}\n'.encode(), 6, mtime=0)
    return packed[:9] + b"\x03" + packed[10:]  # this byte would name the system that packed it


def _main_zone(zones: Sequence[Zone]) -> Zone | None:
    """Return a zone with the envelope that is heard most."""
    weights: dict[Envelope | None, float] = defaultdict(float)
    for zone in zones:
        weights[zone.envelope] += _weight(zone)
    return max(zones, key=lambda zone: (weights[zone.envelope], _weight(zone)), default=None)


def _weight(zone: Zone) -> float:
    """Return how much a zone is heard, on an arbitrary scale."""
    keys = max(0.1, min(zone.high_key, KEYBOARD[1]) + 1 - max(zone.low_key, KEYBOARD[0]))
    # A layer that lasts outweighs the click at its start.
    lasts = loudness(zone.envelope).sustain + 0.2 if zone.envelope else 1
    lasts *= 1 if zone.sample.loop else 0.5
    return keys * (zone.high_velocity + 1 - zone.low_velocity) * zone.peak_gain * lasts


def _is_unpitched(zone: Zone) -> bool:
    return not zone.key_follow_cents and abs(_attack_cents(zone, CENTER_KEY)) <= 50


def _key_runs(zone: Zone) -> list[tuple[int, int]]:
    """Cut a zone's keys into the runs that each become a zone in Live.

    Only full key follow and none are known to work, so any other takes a zone for each key.
    """
    longest = zoning.ALL_KEYS if zone.key_follow_cents == 100 or _is_unpitched(zone) else 1
    longest = min(
        longest,
        zoning.keys_within(0.1, zone.pan_per_key),
        zoning.keys_within(0.5, zone.gain_db_per_key),
        2 if zone.key_fades and any(zone.key_fades[2:]) else longest,
    )
    return zoning.runs(zone.low_key, zone.high_key, longest)


def _attack_cents(zone: Zone, key: int) -> float:
    retuning = zone.retuning_at(key)
    return zone.cents_at(key) + zoning.held_sweep_cents(zone) + (retuning.cents if retuning else 0)


def _transposition(pieces: Sequence[tuple[Zone, int, int]]) -> int:
    """Return the semitones by which to shift the instrument so that no root key is out of range."""
    roots = [key - round(_attack_cents(zone, key) / 100) for zone, key, _ in pieces]
    if not roots or any(_is_unpitched(zone) for zone, _, _ in pieces):
        return 0
    return rounded(-min(roots) if min(roots) < 0 else min(0, 127 - max(roots)), -48, 48)


def _part(
    number: int, zone: Zone, low_key: int, high_key: int, transposition: int, path: str
) -> str:
    sample, loop, key = zone.sample, zone.sample.loop, (low_key + high_key) / 2
    cents = _attack_cents(zone, low_key)
    semitones = round(cents / 100)
    root_key = low_key - semitones + transposition
    root_key += 12 * (math.ceil(-root_key / 12) if root_key < 0 else min(0, (127 - root_key) // 12))
    gain = zone.peak_gain * 10 ** (zone.gain_db_per_key * (key - CENTER_KEY) / 20)
    gain *= fade_gain(key, *zone.key_fades) if zone.key_fades else 1
    start, end = sample.start_frame, sample.last_played_frame
    sustain_loop, release_mode = _loop("SustainLoop", start, end, _LOOP_OFF), _KEEP_SUSTAIN_LOOP
    if loop:
        detune = round(loop.tune_cents) if zone.retuning_at(key) else 0
        sustain_loop = _loop("SustainLoop", *loop[:2], _LOOP_FORWARD, detune)
        release_mode = _LOOP_OFF if loop.until_release else release_mode
    file = _values(RelativePathType=_RELATIVE_TO_PRESET, RelativePath=path, Path=path, Type=2)
    file += _values(LivePackName="", LivePackId="", OriginalFileSize=0, OriginalCrc=0)
    members = [
        *_values(Name=sample.name, Selection=False, IsActive=True, Solo=False),
        _range("KeyRange", low_key, high_key),
        _range("VelocityRange", *zoning.velocity_range(zone)),
        _range("SelectorRange", 0, 127),
        *_values(
            RootKey=root_key,
            Detune=round(cents - 100 * semitones),
            TuneScale=0 if _is_unpitched(zone) else 100,
            Panorama=clamp(zoning.pan_at(zone, key), -1, 1),
            Volume=clamp(gain, _FLOOR, _LOUDEST_GAIN),
            Link=False,
            SampleStart=start,
            SampleEnd=end,
        ),
        sustain_loop,
        _loop("ReleaseLoop", start, end, release_mode),
        _group(
            "SampleRef",
            _group("FileRef", *file),
            *_values(LastModDate=0),
            element("SourceContext"),
            *_values(
                SampleUsageHint=0, DefaultDuration=sample.frames, DefaultSampleRate=sample.rate_hz
            ),
        ),
    ]
    return element("MultiSamplePart", {"Id": number}, members)


def _range(tag: str, low: int, high: int, low_fade: int = 0, high_fade: int = 0) -> str:
    full = min(high, low + low_fade)
    fades = _values(CrossfadeMin=full, CrossfadeMax=max(full, high - high_fade))
    return _group(tag, *_values(Min=low, Max=high), *fades)


def _loop(tag: str, start: int, end: int, mode: int, cents: int = 0) -> str:
    return _group(tag, *_values(Start=start, End=end, Mode=mode, Crossfade=0, Detune=cents))


def _volume(zone: Zone) -> str:
    loss_db = decibels(zone.velocity_gain(127)) - decibels(zone.velocity_gain(64))
    scale = clamp(loss_db / (_DB_PER_VELOCITY * (127 - 64)), 0, 1)
    fit = loudness(zone.envelope or Envelope((Stage(0, 1),)))
    decay = fit.unheld_seconds_per_db * _FULL_FALL_DB
    release = fit.release_seconds_per_db * _FULL_FALL_DB
    if zone.ignores_note_off and not zone.sample.loop:
        release = math.inf if fit.sustain else decay
    sustain = max(_FLOOR, fit.sustain)
    return _group(
        "VolumeAndPan",
        *_dials(
            Volume=_VOLUME_DB - scale * _DB_PER_VELOCITY * (127 - _NEUTRAL_VELOCITY),
            VolumeVelScale=scale,
            PanoramaRnd=clamp(max(zone.random_pan, abs(zone.alternate_pan)), 0, 1),
        ),
        _group("Envelope", *_adsr(fit.attack_seconds, decay, sustain, release, _FLOOR, slope=1)),
    )


def _pitch_envelope(zones: Sequence[Zone]) -> str:
    """Return the pitch envelope's element, which is off unless every zone has the same.

    Another layer's envelope would put a note out of tune.
    """
    sweeps = {(zone.pitch_envelope, zone.pitch_envelope_cents) for zone in zones}
    envelope, cents = sweeps.pop() if len(sweeps) == 1 else (None, 0)
    if not (envelope and cents and sweep(envelope).depth):
        return _slot("Envelope")
    fit = sweep(envelope)
    # The held level is in each zone's tuning, so here the envelope comes to rest at zero.
    semitones = cents * envelope.depth_at(zoning.usual_velocity(zones[0])) * fit.depth / 100
    decay, release = fit.hold_seconds + 2 * fit.half_decay_seconds, 2 * fit.half_release_seconds
    dials = _adsr(fit.attack_seconds, decay, 0, release, -fit.sustain, 0, peak=1 - fit.sustain)
    dials += _dials(Amount=clamp(semitones, -48, 48))
    return _slot("Envelope", element("SimplerPitchEnvelope", {"Id": 0}, dials))


def _filter(zones: Sequence[Zone], main: Zone) -> str:
    """Return the element of the most open filter, so that no layer is muted by another's."""
    # Of zones that differ by velocity, only those at the usual one count.
    usual = [zone for zone in zones if zoning.usual_velocity(zone) == USUAL_VELOCITY] or [main]
    filters = list(dict.fromkeys(zone.filter for zone in usual if zone.filter))
    if not main.filter or any(not z.filter or z.filter.type != main.filter.type for z in zones):
        return _slot("Filter")
    filter = main.filter if main.filter in filters else filters[0]
    if filter.type != "bandpass":
        filter = (max if filter.type == "lowpass" else min)(filters, key=_typical_cents)
    cents = filter.key_follow_cents * (CENTER_KEY - filter.center_key)
    cents -= filter.velocity_cents * (127 - USUAL_VELOCITY) / 127
    envelope, depth_cents = _adsr(0, 0, 0, 0, 0, 0), 0.0
    if filter.envelope:
        scale = filter.envelope_cents * filter.envelope.depth_at(USUAL_VELOCITY)
        fit = filter_sweep(filter, main.envelope, keeps_peak=True)
        fit = _within_range(fit, filter, filter.cutoff_hz * 2 ** (cents / 1200), scale)
        cents, depth_cents = cents + fit.base * scale, fit.depth * scale
        decay, release = fit.hold_seconds + 2 * fit.half_decay_seconds, 2 * fit.half_release_seconds
        envelope = _adsr(fit.attack_seconds, decay, fit.sustain, release, 0, 0)
    cutoff_hz = clamp(filter.cutoff_hz * 2 ** (cents / 1200), _LOWEST_CUTOFF_HZ, _HIGHEST_CUTOFF_HZ)
    envelope += _dials(IsOn=bool(depth_cents), Amount=clamp(depth_cents / 100, -72, 72))
    members = [
        *_dials(Type=_FILTER_TYPES[filter.type], Slope=False, Freq=cutoff_hz),
        # The law is unknown. This is that of a filter which rings for ever at 1.
        *_dials(Res=clamp(1 - 10 ** (-filter.resonance_db / 20), 0, 0.9)),
        _group("Envelope", *envelope),
        *_dials(ModByPitch=clamp(filter.key_follow_cents / 100, 0, 1), ModByVelocity=0),
    ]
    return _slot("Filter", element("SimplerFilter", {"Id": 0}, members))


def _within_range(fit: Sweep, filter: Filter, cutoff_hz: float, cents: float) -> Sweep:
    """Return a sweep that Live's dials can hold. One that opens the filter keeps its peak."""
    base_hz, depth_cents = cutoff_hz * 2 ** (fit.base * cents / 1200), fit.depth * cents
    nearest_hz = clamp(base_hz, _LOWEST_CUTOFF_HZ, _HIGHEST_CUTOFF_HZ)
    if not depth_cents:
        return fit
    share = 1 - 1200 * math.log2(nearest_hz / base_hz) / depth_cents
    if (depth_cents > 0) != (filter.type == "highpass"):
        share = min(share, _MOST_SWEEP_CENTS / abs(depth_cents))
    return narrowed(fit, min(1, share)) if share > 0 else fit._replace(depth=0)


def _typical_cents(filter: Filter) -> float:
    cents = filter.key_follow_cents * (CENTER_KEY - filter.center_key)
    if envelope := filter.envelope:
        cents += typical_level(envelope) * filter.envelope_cents * envelope.depth_at(USUAL_VELOCITY)
    return 1200 * math.log2(filter.cutoff_hz) + cents


def _adsr(
    attack_seconds: float,
    decay_seconds: float,
    sustain: float,
    release_seconds: float,
    rest: float,
    slope: float,
    peak: float = 1,
) -> list[str]:
    return _dials(
        AttackTime=clamp(1000 * attack_seconds, 0.1, 20000),
        AttackLevel=rest,
        AttackSlope=0,
        DecayTime=clamp(1000 * decay_seconds, 1, 60000),
        DecayLevel=peak,
        DecaySlope=slope,
        SustainLevel=sustain,
        ReleaseTime=clamp(1000 * release_seconds, 1, 60000),
        ReleaseLevel=rest,
        ReleaseSlope=slope,
    )


def _slot(tag: str, *content: str) -> str:
    return _group(tag, *_dials(IsOn=bool(content)), _group("Slot", _group("Value", *content)))


def _group(tag: str, *members: str) -> str:
    return element(tag, None, members)


def _values(**members: Value) -> list[str]:
    """Return elements that hold their value in an attribute."""
    return [element(tag, {"Value": value}, digits=10) for tag, value in members.items()]


def _dials(**members: Value) -> list[str]:
    """Return elements for parameters that can be automated, which hold their value in a child."""
    return [_group(tag, *_values(Manual=value)) for tag, value in members.items()]
