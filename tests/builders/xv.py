"""XV patches and rhythm sets from settings as the panel shows them."""

from romfs.formats.sysex.xv import sound_tables
from tests.builders import sysex
from tests.builders.sysex import XV, dt1, linear, nibbles

_OPEN = {
    "level": 127, "dry_send": 127, "cutoff": 127, "output_assign": "A",
    "aenv_level_1": 127, "aenv_level_2": 127, "aenv_level_3": 127, "envelope_mode": "SUSTAIN",
    "aenv_velocity_curve": 1, "fenv_velocity_curve": 1,
}  # fmt: skip
_WAVE = {"wave_group": "INT", "wave_group_id": 1, "wave_number": 19, "wave_gain": 0}
_ALL_VELOCITIES = {"velocity_lower": 1, "velocity_upper": 127}
_TONE = _OPEN | _WAVE | _ALL_VELOCITIES | {"tone_switch": "ON", "key_upper": "G9"}
_TONE |= {"pitch_keyfollow": 100, "bender_switch": "ON"}
_SLOT = _WAVE | _ALL_VELOCITIES | {"wave_switch": "ON", "level": 127, "random_pan_switch": "ON"}
_COMMON = {"level": 127, "tempo": 120, "output_assign": "TONE"}


def _put(data, table, settings):
    """Store the settings that a table has, and remove them. The others are 0 or their first."""
    for parameter in table:
        if parameter.key == "category_code":  # the category's byte again
            continue
        raws = range(parameter.low, parameter.high + 1)
        if parameter.key in settings:
            wanted = settings.pop(parameter.key)
            raw = next(raw for raw in raws if parameter.show(raw) == wanted)
        else:
            raw = next((raw for raw in raws[:130] if parameter.show(raw) == 0), parameter.low)
        digits = nibbles(raw, parameter.size) if parameter.size > 1 else [raw]
        data[parameter.address : parameter.address + parameter.size] = digits


def _named(size, name):
    return bytearray(sysex.block(size, name=name.ljust(12)))


def _messages(address, common, blocks):
    effects = sysex.xv_effects(address)
    others = (dt1(XV, address, data, offset) for offset, data in blocks.items())
    return b"".join([dt1(XV, address, common), *effects, *others])


def patch(name, *tones, address="1F 00 00 00", **settings):
    """Each tone is a dictionary. By default it plays INT wave 19, the JV-1080's INT-A 1."""
    common, mix = _named(79, name), bytearray(41)
    settings = _COMMON | {"mono_poly": "POLY", "velocity_control": "ON"} | settings
    _put(common, sound_tables.PATCH_COMMON, settings)
    _put(mix, sound_tables.TONE_MIX, settings)
    assert not settings
    blocks = {linear("10 00"): mix}
    for index, tone in enumerate([*tones, *[{"tone_switch": "OFF"}] * 4][:4]):
        data, tone = bytearray(137), _TONE | tone
        _put(mix, sound_tables.TONE_RANGES[index], tone)
        _put(data, sound_tables.TONE, tone)
        assert not tone
        blocks[linear("20 00") + 256 * index] = data
    return _messages(address, common, blocks)


def rhythm_set(name, keys, address="1F 10 00 00", **settings):
    """`keys` maps a key to its settings, among which `waves` has those of each slot."""
    common, settings = _named(18, name), _COMMON | settings
    _put(common, sound_tables.RHYTHM_COMMON, settings)
    assert not settings
    silent = _rhythm_key({"waves": []})
    blocks = {
        linear("10 00") + 256 * (key - 21): _rhythm_key(keys[key]) if key in keys else silent
        for key in range(21, 109)
    }
    return _messages(address, common, blocks)


def _rhythm_key(settings):
    data = _named(193, "Key")
    settings = _OPEN | {"source_key": "C4", "velocity_control": "ON"} | settings
    slots = [*settings.pop("waves", [{}]), *[{"wave_switch": "OFF"}] * 4]
    _put(data, sound_tables.RHYTHM_KEY, settings)
    for table, slot in zip(sound_tables.RHYTHM_WAVES, slots, strict=False):
        _put(data, table, slot := _SLOT | slot)
        assert not slot
    assert not settings
    return data
