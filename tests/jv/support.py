"""Cards whose waves are sines, so that what a tone does to them can be measured."""

import numpy as np

from romfs.formats.base import Context
from romfs.formats.srjv80 import open_image
from romfs.media.cache import BlockCache
from romfs.media.source import MemorySource
from tests.builders import sounds
from tests.builders.srjv80 import RATE_HZ, CardBuilder


def add_sine(card, period=64, attack_cycles=4, **settings):
    """A looped sine, tuned so that every key sounds its own pitch."""
    pitch = 69 + 12 * np.log2(RATE_HZ / period / 440)
    root, loop_frame = round(pitch), attack_cycles * period + 1
    sound = sounds.sine(period, loop_frame + 8 * period)
    return card.sample(sound, loop_frame, root=root, cents=100 * (root - pitch), **settings)


def sine_card(blocks=1):
    """Wave 1 is a sine at full level. Wave 2 is the same, at level 100 above key 60."""
    card = CardBuilder(blocks)
    full, lower = add_sine(card), add_sine(card, level=100)
    card.multisample("Sine", [(127, full)])
    card.multisample("Stepped", [(60, full), (127, lower)])
    return card


def instruments(card, kind):
    image = open_image(MemorySource(card.descrambled(), "card"), Context(BlockCache()))
    items = [item for section in image.sections if section.kind == kind for item in section.items()]
    return [item.instrument() for item in items if item.can_sound()]


def decibels(gain):
    return 20 * np.log10(max(gain, 1e-9))


def zones_at(zones, key, velocity):
    return [
        zone
        for zone in zones
        if zone.low_key <= key <= zone.high_key
        and zone.low_velocity <= velocity <= zone.high_velocity
    ]


def level_db(zone, key=60, velocity=127):
    return decibels(zone.gain * zone.velocity_gain(velocity)) + zone.gain_db_per_key * (key - 60)


def cutoff_hz(zone, level, key=60, velocity=127):
    """With the filter's envelope at this level."""
    filter = zone.filter
    cents = filter.key_follow_cents * (key - filter.center_key)
    if filter.envelope:
        cents += level * filter.envelope_cents * filter.envelope.depth_at(velocity)
    return filter.cutoff_hz * 2 ** (cents / 1200)
