"""The parameters of tones, patches and areas, as the panel shows them."""

from collections.abc import Mapping, Sequence

from romfs.formats.s5xx import parameters, samples, zones
from romfs.formats.s5xx.area import (
    LOOP_MODES,
    SETTINGS_AT,
    SETTINGS_BYTES,
    TONES,
    Area,
    Patch,
    Tone,
    panel_number,
)
from romfs.formats.s5xx.lookup import Lookup
from romfs.formats.s5xx.zones import Run
from romfs.media.filled import UNREAD
from romfs.model.document import Document
from romfs.model.sample import note_name, say_keys
from romfs.parameters.table import Parameter, describe, read_values
from romfs.problems import Problem, damage, remark

_ROM_SLOTS = range(TONES, 96)
_TONE = {is_s50: Lookup(parameters.tables(is_s50).tone) for is_s50 in (False, True)}
_ENVELOPE = {where: Lookup(parameters.ENVELOPE, where) for where in ("TVA", "TVF")}
_LOOP_LENGTH = Lookup(parameters.LOOP_LENGTH)
_RECORDING = Lookup(parameters.RECORDING, "recording")


def of_tone(
    tone: Tone, tones: Mapping[int, Tone], is_s50: bool, warnings: list[Problem]
) -> Document:
    """Return a tone's parameters, and add those out of range to `warnings`."""
    record, mode = tone.record, tone.loop_mode
    fields: Document = {
        "panel_number": panel_number(tone.slot) if tone.slot < TONES else str(tone.slot + 1),
        "sub_tone_of": _link(tone.original_slot, tones) if tone.sub_tone_flag == 1 else None,
        "loop_mode": LOOP_MODES[mode] if mode < len(LOOP_MODES) else mode,
        "fine_tune_cents": samples.fine_tune_cents(tone),
        "loop_tune_cents": samples.loop_tune_cents(tone),
        **_TONE[is_s50].show(record, warnings),
        "tva_envelope": _envelope(record[parameters.TVA_ENVELOPE_AT :], warnings, "TVA"),
    }
    if not is_s50:
        fields["tvf_envelope"] = _envelope(record[parameters.TVF_ENVELOPE_AT :], warnings, "TVF")
    fields["stored"] = {
        "wave_bank": "AB"[tone.bank] if tone.bank < 2 else tone.bank,
        "segment_top": tone.top_segment,
        "segment_length": tone.segments,
        "start_frame": tone.start_frame,
        "loop_frame": tone.loop_frame,
        "end_frame": tone.end_frame,
        **_LOOP_LENGTH.show(record, warnings),
    }
    fields["recording"] = _RECORDING.show(record, warnings)
    return fields


def of_patch(
    patch: Patch, tones: Mapping[int, Tone], is_s50: bool, warnings: list[Problem]
) -> Document:
    """Return a patch's parameters and zones, and add what is wrong to `warnings`."""
    table = parameters.tables(is_s50).patch
    values = read_values(table, patch.record)
    runs = zones.played_runs(patch, values)
    fields = {
        "panel_number": str(patch.slot + 1) if is_s50 else panel_number(patch.slot),
        **describe(table, values, warnings),
        "unison_detune_cents": values["unison_detune"] * samples.FINE_STEP_CENTS,
        "zones": [
            _zone(run, tones) for run in runs if run.tone_slot in tones or _is_lost(run, tones)
        ],
    }
    if not zones.uses_second_map(values):
        fields["unused_second_map"] = [
            {"low_key": run.low_key, "high_key": run.high_key, "tone_number": run.tone_slot + 1}
            for run in zones.runs_in(patch.maps[1], 2)
        ]
    warnings += missing_tones(runs, tones)
    return fields


def missing_tones(runs: Sequence[Run], tones: Mapping[int, Tone]) -> list[Problem]:
    """Return a problem for each run of keys whose tone is on no disk.

    Keys on an empty tone are silent on the sampler too, and lack nothing.
    """
    found: list[Problem] = []
    for run in runs:
        if not _is_lost(run, tones):
            continue
        low, high, tone = note_name(run.low_key), note_name(run.high_key), tones.get(run.tone_slot)
        keys = f"key {low} plays" if low == high else f"keys {low}-{high} play"
        what = f"{keys} tone {run.tone_slot + 1}" + (f' "{tone.name}"' if tone else "")
        if _is_in_rom(run, tones):
            why = "its wave is in the W-30's ROM, on no disk"
            found.append(remark(f"{what}, which is missing: {why}"))
        else:
            found.append(damage(f"{what}, which no sampler has"))
    return list(dict.fromkeys(found))


def lost_tones(runs: Sequence[Run], lost_slots: Sequence[int]) -> list[Problem]:
    """Return one problem for all the keys that play a tone whose record is lost."""
    hit = [run for run in runs if run.tone_slot in lost_slots]
    keys = {key for run in hit for key in range(run.low_key, run.high_key + 1)}
    return [damage(f"{say_keys(keys)} lost: the table of tones {UNREAD}")] if keys else []


def settings_of(area: Area, warnings: list[Problem]) -> Document:
    """Return the settings of an S-550 or S-330. No instrument applies them."""
    stored = area.tables[SETTINGS_AT : SETTINGS_AT + SETTINGS_BYTES]
    programs = stored[parameters.PROGRAMS_AT :][: parameters.PROGRAMS]
    return {
        **_shown(parameters.FUNCTION, stored, warnings),
        "parts": [
            {"part": part, **_shown(parameters.PART, stored[index:], warnings, f"part {part}")}
            for index, part in enumerate(parameters.PARTS)
        ],
        "patch_programs": [program + 1 for program in programs],
    }


def _shown(
    table: Sequence[Parameter], stored: bytes, warnings: list[Problem], where: str = ""
) -> Document:
    return describe(table, read_values(table, stored, digit_bits=8), warnings, where)


def _envelope(stored: bytes, warnings: list[Problem], where: str) -> Document:
    points = stored[2 : 2 + 2 * parameters.ENVELOPE_POINTS]
    if max(points) > 127:
        warnings.append(
            remark(f"{where} envelope has a level or rate of {max(points)}, outside 0..127")
        )
    return {
        **_ENVELOPE[where].show(stored, warnings),
        "levels": list(points[0::2]),
        "rates": list(points[1::2]),
    }


def _link(slot: int, tones: Mapping[int, Tone]) -> Document:
    return tones[slot].link() if slot in tones else {"number": slot + 1, "name": None}


def _is_in_rom(run: Run, tones: Mapping[int, Tone]) -> bool:
    tone = tones.get(run.tone_slot)
    return tone.is_in_rom if tone else run.tone_slot in _ROM_SLOTS


def _is_lost(run: Run, tones: Mapping[int, Tone]) -> bool:
    """Return whether a run of keys plays a tone that a disk cannot hold."""
    return run.tone_slot >= TONES or _is_in_rom(run, tones)


def _zone(run: Run, tones: Mapping[int, Tone]) -> Document:
    fields = {
        "layer": run.layer,
        "low_key": run.low_key,
        "high_key": run.high_key,
        "low_note": note_name(run.low_key),
        "high_note": note_name(run.high_key),
        "low_velocity": run.low_velocity,
        "high_velocity": run.high_velocity,
        "sample": _link(run.tone_slot, tones),
    }
    return fields | {"in_rom": True} if _is_in_rom(run, tones) else fields
