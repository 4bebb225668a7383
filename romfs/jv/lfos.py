"""A tone's two LFOs."""

from collections import Counter
from collections.abc import Iterator

from romfs.jv import curves, tempo
from romfs.jv.tones import Tone
from romfs.model.movement import Lfo, Wave
from romfs.parameters.table import Value

_WAVES: dict[Value | None, Wave] = {  # the others are random
    "TRI": "triangle",
    "SIN": "sine",
    "SAW": "saw_up",
    "SAW-UP": "saw_up",
    "SAW-DW": "saw_down",
    "SQR": "square",
    "TRAPEZOID": "sine",
    "TRP": "sine",
}
UNPLAYED_FORMS = ("BEND-UP", "BEND-DW")  # they run once, as no player's LFO does
_DEPTHS = {n: [f"lfo{n}_{to}_depth" for to in ("pitch", "tvf", "tva", "pan")] for n in (1, 2)}
_FASTEST_SYNCED_HZ = 25
_DEEPEST_CUTOFF_CENTS = 9600
# No player fades an LFO out. One that takes longer than most notes stays; a quicker one goes.
_LASTING_SECONDS = 3


def lfos_of(tone: Tone, wheel: Counter[str]) -> Iterator[Lfo]:
    """Yield the tone's LFOs that move anything, or that the wheel can bring in."""
    if tone.common and tone.laws.moves:
        for number in (1, 2):
            if not (wheel or any(tone.panel.number(key) for key in _DEPTHS[number])):
                continue
            if tone.panel.shown(f"lfo{number}_form") in UNPLAYED_FORMS:
                continue
            lfo = _with_wheel(_lfo(tone, number), tone, number, wheel)
            if moves_anything(lfo):
                yield lfo


def moves_anything(lfo: Lfo) -> bool:
    by_wheel = lfo.wheel_pitch_cents, lfo.wheel_cutoff_cents, lfo.wheel_level_db
    return any((lfo.pitch_cents, lfo.cutoff_cents, lfo.dip_db, lfo.pan, *by_wheel))


def _lfo(tone: Tone, number: int) -> Lfo:
    panel, laws = tone.panel, tone.laws

    def setting(name: str) -> int:
        return panel.number(f"lfo{number}_{name}")

    rate_hz, offset = laws.lfo_hz(setting("rate")), setting("offset") / 100
    rate, sync = panel.shown(f"lfo{number}_rate"), panel.shown(f"lfo{number}_external_sync")
    if tone.common and (isinstance(rate, str) or sync in ("CLOCK", "TAP")):
        clocks_hz = tempo.clocks_hz(tone.common.number("tempo"))
        rate_hz = min(_FASTEST_SYNCED_HZ, clocks_hz / max(1, tempo.clocks_of(rate)))
    still = Lfo(rate_hz, _WAVES.get(panel.shown(f"lfo{number}_form"), "random"), offset=offset)
    moving = still._replace(
        pitch_cents=laws.lfo_pitch_cents(setting("pitch_depth")),
        cutoff_cents=laws.lfo_cutoff_cents(setting("tvf_depth")),
        dip_db=laws.lfo_dip_db(setting("tva_depth")),
        pan=curves.pan(setting("pan_depth")),
    )
    if not moves_anything(moving):
        return still

    delay, fade = (
        curves.stage_seconds(setting("delay")),
        laws.lfo_fade_seconds(setting("fade_time")),
    )
    mode = str(panel.shown(f"lfo{number}_fade_mode") or panel.shown(f"lfo{number}_fade_polarity"))
    from_note_off = mode.startswith("OFF") or panel.shown(f"lfo{number}_delay") == "KEY-OFF"
    if mode.endswith("OUT"):
        return moving if from_note_off or delay + fade / 2 >= _LASTING_SECONDS else still
    return still if from_note_off else moving._replace(delay_seconds=delay, fade_seconds=fade)


def _with_wheel(lfo: Lfo, tone: Tone, number: int, wheel: Counter[str]) -> Lfo:
    laws, deepest = tone.laws, _DEEPEST_CUTOFF_CENTS
    faster_hz = laws.wheel_lfo_hz(
        tone.panel.number(f"lfo{number}_rate"), wheel[f"LFO{number}-RATE"]
    )
    cutoff_cents = laws.wheel_lfo_cutoff_cents(wheel[f"TVF-LFO{number}"])
    return lfo._replace(
        wheel_pitch_cents=laws.wheel_lfo_pitch_cents(wheel[f"PITCH-LFO{number}"]),
        wheel_cutoff_cents=curves.clamp(cutoff_cents, -deepest, deepest),
        wheel_level_db=laws.wheel_lfo_dip_db(wheel[f"TVA-LFO{number}"]) / 2,  # to either side
        wheel_rate_hz=max(-lfo.rate_hz, faster_hz),
    )
