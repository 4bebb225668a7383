"""A preview's comment: that it is a sketch, and which doubtful laws this sound leans on."""

from collections.abc import Iterator, Sequence
from itertools import compress

from romfs.formats.sysex.dumped import DumpedItem
from romfs.formats.sysex.jp8080 import addresses
from romfs.formats.sysex.jp8080.patch_table import MORPH_TARGETS
from romfs.formats.sysex.jp8080.performance_tables import COMMON, VOICE_MODULATOR
from romfs.formats.sysex.jp8080.preview import laws
from romfs.formats.sysex.jp8080.preview.parts import Part, Settings, heard_oscillators

SKETCH = (
    "This preview is a sketch, computed by romfs from the settings. "
    "Nobody has compared it with the instrument."
)
_NOTICEABLE = 8  # a knob that is turned no further than this changes little
_SHAPED_WAVEFORMS = ("SQR (PWM)", "SAW", "TRI", "TRIANGLE MOD")


def comment(item: DumpedItem, parts: Sequence[Part]) -> str:
    """Return the notice that a preview is a sketch, and then one line for each caveat."""
    lines = [SKETCH]
    if any(problem.is_damage for problem in (*item.message_warnings(), *item.shortfalls())):
        lines.append("The dump of this sound is damaged, so some settings may be wrong or missing.")
    for part in parts:
        lines += [*_oscillator_caveats(part.patch), *_other_caveats(part.patch)]
    if item.kind is addresses.PERFORMANCE:
        lines += _performance_caveats(item, parts)
    return "\n".join(dict.fromkeys(lines))


def _oscillator_caveats(patch: Settings) -> Iterator[str]:
    heard = list(compress(("osc1", "osc2"), heard_oscillators(patch)))
    for name in heard:
        waveform = patch.label(f"{name}_waveform")
        if name == "osc2" and patch.is_on("osc2_external_input"):
            yield "OSC2 plays the external input, which is silent here."
        elif waveform == "FEEDBACK OSC" and patch["osc1_control_2"] >= 16:
            yield "The feedback oscillator is poorly understood, so its howl is largely invented."
        elif waveform == "NOISE" and patch[f"{name}_control_1"] < laws.LOWEST_NOISE_CUTOFF:
            yield "Noise with so low a cutoff is silent here, but sources disagree."
        elif waveform == "NOISE":
            yield "The colour of the noise is only roughly known."
        elif waveform in _SHAPED_WAVEFORMS:
            if waveform == "TRI" and patch[f"{name}_control_1"] > _NOTICEABLE:
                yield "No formula is known for the triangle's shape, so its tone is invented."
            if patch[f"{name}_control_2"] > _NOTICEABLE:
                yield "How far LFO 1 moves a shape or pulse width (control 2) is a guess."
    if "osc2" in heard and patch.is_on("osc2_sync"):
        if patch.label("osc1_waveform") in _SHAPED_WAVEFORMS:
            yield "Oscillator sync is only roughly known."
        else:
            yield "Sources disagree on whether sync works under this OSC1 wave. Here it does."
    if patch.is_on("ring_modulator") and patch["oscillator_balance"] > -64:
        yield "The level of the ring modulator is a guess."
    if patch.is_on("unison_switch"):
        yield "Unison has not been measured. Here it is two detuned voices."


def _other_caveats(patch: Settings) -> Iterator[str]:
    if patch.is_on("velocity_switch") and any(patch[f"velocity_{key}"] for key in MORPH_TARGETS):
        yield "Velocity is left out, as its effect on this sound has not been measured."
    if patch["resonance"] > 112:
        yield "Resonance as high as this is only roughly known."
    if abs(patch["filter_lfo1_depth"]) > _NOTICEABLE:
        yield "Sources disagree on how far LFO 1 moves the filter. Here it moves the farther."
    if patch["multi_effects_level"] > _NOTICEABLE:
        effect = patch.label("multi_effects_type")
        if effect not in laws.CHORUSES:
            yield "The distortion has not been measured, so its tone is invented."
        elif laws.CHORUSES[effect].is_estimated:
            yield f"The speed of {effect} is an estimate."
    if patch["delay_level"] > _NOTICEABLE and patch.label("delay_type").startswith("PANNING"):
        yield "The spacing of the delay's left and right repeats is a guess."
    if patch.is_on("voice_modulator_send"):
        yield "The voice modulator is left out."
    if not patch["amp_level"]:
        yield "A patch whose level is 0 is silent here."


def _performance_caveats(item: DumpedItem, parts: Sequence[Part]) -> Iterator[str]:
    common = Settings(COMMON, item[addresses.COMMON])
    if common.is_on("arpeggio_switch"):
        yield "The arpeggiator is left out."
    if common.is_on("individual_trigger_switch"):
        yield "The individual trigger is left out."
    if Settings(VOICE_MODULATOR, item[addresses.VOICE_MODULATOR]).is_on("switch"):
        yield "The voice modulator is left out."
    if any(part.detune_cents for part in parts):
        yield "Part detune is taken to be in cents, which is a guess."
