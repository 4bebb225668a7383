"""Describes subtunes and sequences for their JSON files."""

from romfs.formats.jch.memory_map import SUPER, VOICES
from romfs.formats.jch.playback import Voice, notes, play
from romfs.formats.jch.score import HOLD, KEY_OF_NOTE_0, REST, OrderList, Row, Score, Subtune
from romfs.formats.jch.tables import is_swing, super_command, swing_frames
from romfs.model import Document
from romfs.model.piece import HIGHEST_KEY
from romfs.model.sample import note_name
from romfs.problems import Problem, damage, remark


def describe_subtune(score: Score, subtune: Subtune, warnings: list[Problem]) -> Document:
    """Return a subtune's length and order lists, and add its faults to `warnings`."""
    program, one_pass = score.program, play(score, subtune)
    warnings += one_pass.damage
    voices, is_packed = [], program.signature.is_packed
    for voice in VOICES:
        order, played = subtune.orders[voice], notes(score, one_pass, voice)
        if played and program.is_muted(voice, subtune.voice_mask):
            warnings.append(
                remark(f"voice {voice} was saved switched off, so song.sid leaves it out")
            )
        if lost := sum(note.key > HIGHEST_KEY for note in played):
            warnings.append(damage(f"voice {voice}: notes too high for the MIDI file: {lost}"))
        voices.append(
            {
                "voice": voice,
                "rows": one_pass.voices[voice].rows,
                "struck_notes": sum(note.onset == "struck" for note in played),
                "tied_notes": sum(note.onset == "tied" for note in played),
                "instruments": sorted({note.instrument for note in played}),
                "order": [entry._asdict() for entry in order.entries],
                "order_end": order.end,
                **(_loop_point(order, one_pass.voices[voice]) if is_packed else {}),
            }
        )
    return {
        "speed": subtune.speed,
        "swing_frames": swing_frames(program) if is_swing(subtune.speed) else None,
        "rows": one_pass.rows,
        "frames": one_pass.frames,
        "seconds": program.clock.seconds(one_pass.frames),
        "voices": voices,
    }


def describe_sequence(score: Score, number: int, warnings: list[Problem]) -> Document:
    """Return a sequence's rows, and add its fault, if any, to `warnings`."""
    rows, damage = score.sequences[number]
    if damage:
        warnings.append(damage)
    super_table = score.program.reachable_rows(SUPER, 2)
    return {
        "subtunes": [
            subtune.number
            for subtune in score.subtunes
            if any(entry.sequence == number for order in subtune.orders for entry in order.played)
        ],
        "rows": [{"row": index, **_row(row, super_table)} for index, row in enumerate(rows)],
    }


def _loop_point(order: OrderList, voice: Voice) -> Document:
    loops = voice.loop_row is not None
    return {"loop_entry": order.loop_entry if loops else None, "loop_row": voice.loop_row}


def _row(row: Row, super_table: list[bytes]) -> Document:
    document: Document
    if row.note in (REST, HOLD):
        document = {"event": "rest" if row.note == REST else "hold"}
    else:
        key = KEY_OF_NOTE_0 + row.note
        document = {"event": "tie" if row.tie else "note", "key": key, "note": note_name(key)}
    if row.instrument is not None:
        document["instrument"] = row.instrument
    if row.earlier_super_entries:
        document["earlier_super"] = [_super(n, super_table) for n in row.earlier_super_entries]
    if row.super_entry is not None:
        document["super"] = _super(row.super_entry, super_table)
    return document


def _super(entry: int, super_table: list[bytes]) -> Document:
    return {"row": entry, **(super_command(super_table[entry]) if entry < len(super_table) else {})}
