"""Instruments as DecentSampler presets."""

from collections.abc import Callable
from itertools import groupby
from xml.etree import ElementTree

from romfs.media.cache import BlockCache
from romfs.model.instrument import Filter, Instrument, Zone
from romfs.outputs import AudioPath
from romfs.tree import File, RenderedFile
from romfs.tree.names import printable

TAKES_PERFORMANCES = False
HAS_CHANNELS = False


def instrument_file(
    instrument: Callable[[], Instrument], audio_path: AudioPath, cache: BlockCache
) -> File:
    return RenderedFile(cache, lambda: to_dspreset(instrument(), audio_path))


def to_dspreset(instrument: Instrument, audio_path: AudioPath) -> bytes:
    root = ElementTree.Element("DecentSampler", minVersion="1.0.0")
    groups = ElementTree.SubElement(root, "groups")
    zones = [zone for zone in instrument.zones if zone.can_sound]
    # A filter belongs to a group, so neighbours that share one share a group.
    for filter, members in groupby(zones, key=lambda zone: zone.filter):
        group = ElementTree.SubElement(groups, "group", name=printable(instrument.name))
        for zone in members:
            ElementTree.SubElement(group, "sample", _sample(zone, audio_path(zone)))
        if filter:
            effects = ElementTree.SubElement(group, "effects")
            ElementTree.SubElement(effects, "effect", _effect(filter))
    ElementTree.indent(root)
    text = ElementTree.tostring(root, encoding="unicode")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode()


def _sample(zone: Zone, path: str) -> dict[str, str]:
    sample = zone.sample
    root_key = min(127, max(0, sample.root_key))
    # DecentSampler follows the keys from not at all to fully; beyond that, the middle key is right.
    key_track = min(1, max(0, zone.key_follow_cents / 100))
    middle = (zone.low_key + zone.high_key) / 2
    values: dict[str, str | float] = {
        "path": path,
        "rootNote": root_key,
        "loNote": zone.low_key,
        "hiNote": zone.high_key,
        "loVel": min(127, zone.low_velocity),
        "hiVel": min(127, zone.high_velocity),
        "tuning": zone.cents_at(middle) / 100 - (middle - root_key) * key_track,
        "pitchKeyTrack": key_track,
        "volume": float(zone.peak_gain),
        "pan": min(100, max(-100, 100 * zone.pan)),
        "ampVelTrack": min(1, max(0, zone.velocity_tracking)),
        "start": sample.start_frame,
        "end": sample.last_played_frame,
        "loopEnabled": "true" if sample.loop else "false",
    }
    if sample.loop:
        values |= {"loopStart": sample.loop.start_frame, "loopEnd": sample.loop.end_frame}
    if zone.ignores_note_off and not sample.loop:
        values["ampEnvEnabled"] = "false"
    elif zone.envelope:
        adsr = zone.envelope.adsr()
        values |= {
            "attack": adsr.attack_seconds,
            "decay": adsr.hold_seconds + adsr.decay_seconds,
            "sustain": adsr.sustain,
            "release": adsr.release_seconds,
        }
    if zone.plays_on_release:
        values["trigger"] = "release"
    if zone.choke_group:
        values |= _choke(zone)
    return {key: _text(value) for key, value in values.items()}


def _choke(zone: Zone) -> dict[str, str]:
    tag = f"choke{zone.choke_group}"
    return {"tags": tag, "silencedByTags": tag, "silencingMode": "fast"}


def _effect(filter: Filter) -> dict[str, str]:
    cutoff_hz = filter.cutoff_hz
    if filter.envelope:
        # The preset's filter stands still: halfway between the envelope's peak and its sustain.
        adsr = filter.envelope.adsr()
        cutoff_hz *= 2 ** (filter.envelope_cents * adsr.peak * (1 + adsr.sustain) / 2 / 1200)
    return {
        "type": filter.type,
        "frequency": _text(min(22000, max(20, cutoff_hz))),
        "resonance": _text(min(5, 0.7 * 10 ** (filter.resonance_db / 20))),
    }


def _text(value: str | float) -> str:
    return str(round(value, 4) + 0 if isinstance(value, float) else value)
