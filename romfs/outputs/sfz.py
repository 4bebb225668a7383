"""Instruments as SFZ. Every region states its root key and loop, so no player has to guess."""

import math
import re
from collections.abc import Callable, Iterator

from romfs.media.cache import BlockCache
from romfs.model.instrument import Envelope, Filter, Instrument, Zone
from romfs.model.sample import LoopType
from romfs.outputs import AudioPath
from romfs.tree import File, RenderedFile

TAKES_PERFORMANCES = True
HAS_CHANNELS = True

_FILTER_TYPES = {"lowpass": "lpf_2p", "bandpass": "bpf_2p", "highpass": "hpf_2p"}
# Some parsers find headers, opcodes and macros even inside a comment.
_UNSAFE_IN_COMMENT = re.compile(r"[^ -~]|[<>=$#*\\]")
_MAX_SECONDS = 100
_QUIETEST_DB, _LOUDEST_DB = -144, 6
# Over this many keys, a key follow rounded to whole cents stays within one cent.
_KEYS_PER_ROUNDED_REGION = 4


def instrument_file(
    instrument: Callable[[], Instrument], audio_path: AudioPath, cache: BlockCache
) -> File:
    return RenderedFile(cache, lambda: to_sfz(instrument(), audio_path))


def to_sfz(instrument: Instrument, audio_path: AudioPath) -> bytes:
    comments = (instrument.name, *instrument.remarks)
    lines = [f"// {_UNSAFE_IN_COMMENT.sub('_', comment)}".rstrip() for comment in comments]
    for zone in instrument.zones:
        if not zone.can_sound:
            continue
        sound = [" ".join(group) for group in _sound(zone) if group]
        for low_key, high_key in _key_runs(zone):
            lines += [
                "",
                "<region>",
                f"sample={audio_path(zone)}",
                _pitch(zone, low_key, high_key),
                *sound,
            ]
    return "\n".join([*lines, ""]).encode()


def _key_runs(zone: Zone) -> Iterator[tuple[int, int]]:
    step = 128 if zone.key_follow_cents % 1 == 0 else _KEYS_PER_ROUNDED_REGION
    for low_key in range(zone.low_key, zone.high_key + 1, step):
        yield low_key, min(low_key + step - 1, zone.high_key)


def _pitch(zone: Zone, low_key: int, high_key: int) -> str:
    # SFZ takes whole cents. The tuning makes up for the rounded key follow at the middle key.
    root_key = _clamp(zone.sample.root_key, 0, 127)
    key_follow = round(zone.key_follow_cents)
    middle = (low_key + high_key) / 2
    cents = round(zone.cents_at(middle) - (middle - root_key) * key_follow)
    semitones = math.trunc(cents / 100)
    text = f"lokey={low_key} hikey={high_key} pitch_keycenter={root_key}"
    if key_follow != 100:
        text += f" pitch_keytrack={key_follow}"
    if semitones:
        text += f" transpose={_clamp(semitones, -127, 127)}"
    if cents != 100 * semitones:
        text += f" tune={cents - 100 * semitones}"
    return text


def _sound(zone: Zone) -> Iterator[list[str]]:
    yield list(_ranges(zone))
    yield list(_playback(zone))
    yield list(_level(zone))
    if zone.envelope:
        yield list(_envelope("ampeg", zone.envelope))
    if zone.filter:
        yield list(_filter(zone.filter))


def _ranges(zone: Zone) -> Iterator[str]:
    if zone.midi_channel:
        yield f"lochan={zone.midi_channel} hichan={zone.midi_channel}"
    yield f"lovel={_clamp(zone.low_velocity, 1, 127)} hivel={_clamp(zone.high_velocity, 1, 127)}"
    yield from _fades(
        "vel",
        zone.low_velocity,
        zone.high_velocity,
        zone.low_velocity_fade,
        zone.high_velocity_fade,
    )
    if keys := zone.key_fades:
        yield from _fades("key", *keys)
    if zone.plays_on_release:
        yield "trigger=release rt_dead=on"  # also when nothing else was sounding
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

    def in_playing_order(first: int, second: int) -> tuple[int, int]:
        # sfizz reverses the file as it loads it, and counts frames from the new beginning.
        return (last - second, last - first) if sample.reverse else (first, second)

    if sample.reverse:
        yield "direction=reverse"
    start, end = in_playing_order(sample.start_frame, sample.last_played_frame)
    if start:
        yield f"offset={start}"
    if end != last:
        yield f"end={end}"
    if zone.delay_seconds:
        yield f"delay={_seconds(zone.delay_seconds)}"
    if loop is None:
        yield "loop_mode=one_shot" if zone.ignores_note_off else "loop_mode=no_loop"
        return
    yield "loop_mode=loop_sustain" if loop.until_release else "loop_mode=loop_continuous"
    yield "loop_start={} loop_end={}".format(*in_playing_order(loop.start_frame, loop.end_frame))
    if loop.type is LoopType.ALTERNATING:
        yield "loop_type=alternate"
    elif loop.type is LoopType.BACKWARD and not sample.reverse:
        yield "loop_type=backward"


def _level(zone: Zone) -> Iterator[str]:
    gain = zone.peak_gain
    if gain != 1:
        decibels = 20 * math.log10(gain) if gain > 0 else _QUIETEST_DB
        yield f"volume={_number(decibels, _QUIETEST_DB, _LOUDEST_DB)}"
    if zone.pan:
        yield f"pan={_number(100 * zone.pan, -100, 100)}"
    if zone.velocity_tracking != 1:
        yield f"amp_veltrack={_number(100 * zone.velocity_tracking, -100, 100)}"


def _envelope(prefix: str, envelope: Envelope) -> Iterator[str]:
    adsr = envelope.adsr()
    for stage, seconds in (
        ("attack", adsr.attack_seconds),
        ("hold", adsr.hold_seconds),
        ("decay", adsr.decay_seconds),
        ("release", adsr.release_seconds),
    ):
        if seconds:
            yield f"{prefix}_{stage}={_seconds(seconds)}"
    yield f"{prefix}_sustain={_number(100 * adsr.sustain, 0, 100)}"


def _filter(filter: Filter) -> Iterator[str]:
    yield f"fil_type={_FILTER_TYPES[filter.type]} cutoff={_number(filter.cutoff_hz, 1, 20000)}"
    if filter.resonance_db:
        yield f"resonance={_number(filter.resonance_db, 0, 40)}"
    if filter.key_follow_cents > 0:  # SFZ has no negative key follow
        yield f"fil_keytrack={_clamp(round(filter.key_follow_cents), 0, 1200)}"
        yield f"fil_keycenter={_clamp(filter.center_key, 0, 127)}"
    if filter.envelope and filter.envelope_cents:
        depth = round(filter.envelope_cents * filter.envelope.adsr().peak)
        yield f"fileg_depth={_clamp(depth, -12000, 12000)}"
        yield from _envelope("fileg", filter.envelope)


def _clamp(value: int, low: int, high: int) -> int:
    return min(high, max(low, value))


def _number(value: float, low: float, high: float) -> str:
    return f"{round(min(high, max(low, value)), 3) + 0:g}"


def _seconds(value: float) -> str:
    return _number(value, 0, _MAX_SECONDS)
