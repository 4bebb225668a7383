"""Instruments as DecentSampler presets."""

from collections.abc import Callable
from functools import lru_cache

from romfs.media.cache import BlockCache
from romfs.model.instrument import Envelope, Instrument, Zone
from romfs.model.movement import CENTER_KEY
from romfs.model.sample import LoopType
from romfs.outputs import AudioPath
from romfs.outputs import zones as zoning
from romfs.outputs.decent_sampler.groups import Group, velocity_tracking
from romfs.outputs.decent_sampler.modulators import Modulators
from romfs.outputs.envelopes import time_key_follow, timed
from romfs.outputs.xml import attribute_text, element, value_text
from romfs.outputs.zones import clamp, keys_within, rounded
from romfs.tree import File, RenderedFile

TAKES_PERFORMANCES = False
HAS_CHANNELS = False

# How far a key may be from the middle of its run, in what a preset cannot make follow the keys.
_TIME_OCTAVES, _PAN, _CUTOFF_CENTS, _LEVEL_DB = 0.25, 0.1, 250, 0.5
_STORED_AUDIO_NOTE = (
    "<!-- DecentSampler plays these samples only forwards. For its reverse samples and alternating"
    " loops to sound right, take this folder without romfs's as-stored option. -->\n"
)


def instrument_file(
    instrument: Callable[[], Instrument], audio_path: AudioPath, cache: BlockCache
) -> File:
    return RenderedFile(cache, lambda: to_dspreset(instrument(), audio_path))


def to_dspreset(instrument: Instrument, audio_path: AudioPath) -> bytes:
    zones = [zone for zone in instrument.zones if zone.can_sound]
    members: dict[Group, list[str]] = {}
    for zone in zoning.with_layers_apart(zones):
        longest, group, text = _shared_settings(zone, CENTER_KEY)
        path = value_text(audio_path(zone))
        for low_key, high_key in zoning.runs(zone.low_key, zone.high_key, longest):
            if longest < zoning.ALL_KEYS:
                _, group, text = _shared_settings(zone, (low_key + high_key) / 2)
            # DecentSampler may scale the tuning by the key follow, so only a full one is used.
            step = zoning.ALL_KEYS if zone.key_follow_cents == 100 else 1
            members.setdefault(group, []).extend(
                f'<sample path="{path}" {_mapping(zone, *keys)} {text} />'
                for keys in zoning.runs(low_key, high_key, step)
            )
    modulators, groups = Modulators(), []
    for index, (group, samples) in enumerate(members.items()):
        tracking = velocity_tracking(group.response)
        values: dict[str, str | float] = {"name": instrument.name, "ampVelTrack": tracking}
        groups.append(element("group", values, [*samples, *group.effects()]))
        modulators.add(index, group)
    children = [element("groups", None, groups), *modulators.elements()]
    root = element("DecentSampler", {"minVersion": "1.0.0"}, children)
    note = _STORED_AUDIO_NOTE * any(map(_is_played_backwards, zones))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{note}{root}\n'.encode()


def _is_played_backwards(zone: Zone) -> bool:
    loop = zone.sample.loop
    return zone.sample.reverse or bool(loop and loop.type is not LoopType.FORWARD)


def _keys_alike(zone: Zone) -> int:
    """Return how many keys can share their settings."""
    return min(
        keys_within(_TIME_OCTAVES, time_key_follow(zone.envelope) / 12),
        keys_within(_CUTOFF_CENTS, zone.filter.key_follow_cents if zone.filter else 0),
        keys_within(_PAN, zone.pan_per_key),
        keys_within(_LEVEL_DB, zone.gain_db_per_key),
    )


def _mapping(zone: Zone, low_key: int, high_key: int) -> str:
    """Return the attributes that the zones of a multisample do not share."""
    sample, loop, key = zone.sample, zone.sample.loop, (low_key + high_key) / 2
    root_key = rounded(sample.root_key, 0, 127)
    cents = zone.cents_at(key) + zoning.held_sweep_cents(zone)
    if zone.key_follow_cents != 100:  # the run is one key, whose root keeps the tuning small
        root_key = rounded(key - cents / 100, 0, 127)
    tuning = cents / 100 - (key - root_key)
    text = (
        f'rootNote="{root_key}" loNote="{low_key}" hiNote="{high_key}" '
        f'tuning="{value_text(tuning) if tuning else 0}" '
        f'start="{sample.start_frame}" end="{sample.last_played_frame}"'
    )
    return f'{text} loopStart="{loop.start_frame}" loopEnd="{loop.end_frame}"' if loop else text


@zoning.cached_by_settings()
def _shared_settings(zone: Zone, key: float) -> tuple[int, Group, str]:
    """Return what similar zones share: the longest run of keys, the group and the attributes."""
    return _keys_alike(zone), Group.of(zone, key), _attributes(zone, key)


def _attributes(zone: Zone, key: float) -> str:
    low_velocity, high_velocity, *_ = zoning.velocity_range(zone)
    values: dict[str, str | float] = {
        "loopEnabled": bool(zone.sample.loop),
        "loVel": low_velocity,
        "hiVel": high_velocity,
        "pitchKeyTrack": 1,
        "volume": zone.peak_gain * 10 ** (zone.gain_db_per_key * (key - CENTER_KEY) / 20),
        "pan": clamp(100 * zoning.pan_at(zone, key), -100, 100),
    }
    if zone.delay_seconds:
        values["delay"] = zone.delay_seconds
    if zone.plays_on_release:
        values["trigger"] = "release"
    if zone.choke_group:
        tag = f"choke{zone.choke_group}"
        values |= {"tags": tag, "silencedByTags": tag, "silencingMode": "fast"}
    envelope = ""
    if zone.ignores_note_off and not zone.sample.loop:
        values["ampEnvEnabled"] = False
    elif zone.envelope:
        envelope = _envelope(zone.envelope, key if time_key_follow(zone.envelope) else CENTER_KEY)
    return attribute_text(values) + envelope


@lru_cache(maxsize=1024)
def _envelope(envelope: Envelope, key: float) -> str:
    """Return the attributes of the amplifier envelope.

    DecentSampler's falls are exponential and take their stated time. Its attack is straight only if
    `attackCurve` says so.
    """
    adsr = timed(envelope, key).adsr()
    values = {
        "attack": adsr.attack_seconds,
        "attackCurve": 0,
        "decay": adsr.hold_seconds + adsr.decay_seconds,
        "sustain": adsr.sustain,
        "release": adsr.release_seconds,
    }
    return f" {attribute_text(values)}"
