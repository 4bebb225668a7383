"""The tones of any model's patch or rhythm set: their waves, keys and velocities."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from romfs.jv.curves import VELOCITY_CURVES
from romfs.jv.laws import BY_MODEL, Laws
from romfs.jv.panel import Panel
from romfs.jv.tables import Layout, Sound, jd990, jv80, wave_link
from romfs.model.document import Document
from romfs.model.instrument import KeyFades
from romfs.model.movement import CENTER_KEY


class Velocities(NamedTuple):
    """A range of velocities, and the widths of the fades inside its ends."""

    low: int = 1
    high: int = 127
    low_fade: int = 0
    high_fade: int = 0


class Tone(NamedTuple):
    """One wave and where it is played. How it sounds is worked out only for an instrument."""

    number: int  # 1..4 in a patch, the key in a rhythm set
    wave: Document
    low_key: int
    high_key: int
    velocities: Velocities
    center_note: int  # the note of the wave that CENTER_KEY plays
    key_follow_cents: float
    model: str
    panel: Panel
    common: Panel | None  # a patch's
    key_fades: KeyFades | None = None
    gain: float = 1  # of the levels that are in neither panel

    def note_at(self, key: int) -> int:
        """Return the note of the wave that a key plays."""
        return self.center_note + round((key - CENTER_KEY) * self.key_follow_cents / 100)

    @property
    def laws(self) -> Laws:
        return BY_MODEL[self.model]

    @property
    def plays_on_release(self) -> bool:
        mode, time = self.panel.shown("delay_mode"), self.panel.shown("delay_time")
        return str(mode).startswith("KEY-OFF") or time == "KEY-OFF"

    @property
    def sustains(self) -> bool:
        return self.panel.shown("envelope_mode") != "NO-SUSTAIN" and not self.plays_on_release

    @property
    def ignores_note_off(self) -> bool:
        shown = self.panel.shown
        return shown("envelope_mode") == "NO-SUSTAIN" or shown("one_shot_mode") == "ON"

    def movement(self, key: str) -> int:
        """Return a modulation setting, or 0 if the model's modulation has not been measured."""
        return self.panel.number(key) if self.laws.moves else 0

    def velocity_response(self, envelope: str) -> tuple[int, float]:
        """Return an envelope's index into VELOCITY_CURVES, and its sensitivity."""
        if self.model == jd990.PATCH.model.name:
            return 0, self.panel.scaled(f"{envelope}_velocity", 63) if envelope == "aenv" else 0
        curve = self.panel.number(f"{envelope}_velocity_curve") or 1
        return min(curve, len(VELOCITY_CURVES)) - 1, self.panel.number(f"{envelope}_velocity")

    def wheel_depths(self) -> Counter[str]:
        """Return the mod wheel's depth for each destination, such as `PITCH-LFO1`."""
        slots = [("modulation_dest", "modulation_sense"), ("control1_dest", "control1_depth")]
        for control in (2, 3):
            if self.common and self.common.shown(f"control_source_{control}") == "MODULATION":
                slots.append((f"control{control}_dest", f"control{control}_depth"))
        depths: Counter[str] = Counter()
        for destination, depth in slots:
            for slot in (1, 2, 3, 4):
                if amount := self.movement(f"{depth}_{slot}"):
                    name = str(self.panel.shown(f"{destination}_{slot}"))
                    depths[name] = min(63, max(-63, depths[name] + amount))
        return depths

    def remarks(self) -> Iterator[str]:
        """Yield a sentence for each setting that is played otherwise than it is stored."""
        return iter(())


def faded_range(
    low: int, high: int, low_fade: int, high_fade: int, lowest: int
) -> tuple[int, int, int, int]:
    """Return a range of keys or velocities widened by its fades, and the width of each fade.

    Roland's fades lie outside the range, and a zone's inside it. An empty range stays empty.
    """
    if low > high:
        return low, high, 0, 0
    below, above = min(low_fade, low - lowest), min(high_fade, 127 - high)
    return low - below, high + above, below, above


def sounding_tones(sound: Sound) -> Iterator[Tone]:
    """Yield the tones that are switched on, whichever waves they play."""
    layout, common = sound.layout, None
    for block, values in sound.values():
        panel = Panel(block.table.by_key, values)
        if block.number is None:
            common = panel
        elif not _is_on(block.number, panel, common):
            continue
        elif common and layout.kind == "patch":
            yield _patch_tone(layout, block.number, wave_link(block, values), panel, common)
        else:
            key, wave, note = block.number, wave_link(block, values), panel.raw("source_key")
            yield Tone(key, wave, key, key, Velocities(), note, 0, sound.model, panel, None)


def _is_on(number: int, tone: Panel, common: Panel | None) -> bool:
    if common and "layer_tones" in common:
        return bool(common.raw("layer_tones") >> (number - 1) & 1)
    return tone.shown("tone_switch") == "ON"


def _patch_tone(layout: Layout, number: int, wave: Document, tone: Panel, common: Panel) -> Tone:
    octaves = common.number("octave_shift") + common.number("octave_switch")
    return Tone(
        number,
        wave,
        *_ranges(layout, number, tone, common),
        center_note=CENTER_KEY + 12 * octaves + tone.number("coarse_tune"),
        key_follow_cents=tone.number("pitch_keyfollow"),
        model=layout.model.name,
        panel=tone,
        common=common,
    )


def _ranges(layout: Layout, number: int, tone: Panel, common: Panel) -> tuple[int, int, Velocities]:
    low, high, fade = 1, 127, 0
    if layout is jd990.PATCH:
        letter = "abcd"[number - 1]
        keys = common.raw(f"key_lower_{letter}"), common.raw(f"key_upper_{letter}")
        side, point = (
            common.shown(f"velocity_range_{letter}"),
            common.raw(f"velocity_point_{letter}"),
        )
        low, high = point if side == "HIGH" else 1, point - 1 if side == "LOW" else 127
        fade = common.raw(f"velocity_fade_{letter}")
    elif layout is jv80.PATCH:
        keys = 0, 127
        if common.shown("velocity_switch") == "ON":
            low, high = max(1, tone.raw("velocity_lower")), tone.raw("velocity_upper")
    else:
        keys = tone.raw("key_lower"), tone.raw("key_upper")
        if common.shown("velocity_range_switch") == "ON":
            low, high = tone.raw("velocity_lower"), tone.raw("velocity_upper")
            fade = tone.raw("velocity_fade")
    return *keys, Velocities(*faded_range(low, high, fade, fade, lowest=1))
