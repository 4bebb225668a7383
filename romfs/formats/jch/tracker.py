"""Writes one pass of a subtune as text, with the three voices side by side."""

from romfs.formats.jch.playback import Cell, play
from romfs.formats.jch.program import VOICES
from romfs.formats.jch.score import HOLD, KEY_OF_NOTE_0, REST, Score, Subtune
from romfs.model.sample import note_name

_LEGEND = (
    "Each voice: sequence and transpose, note as it sounds, command. Numbers are decimal.",
    "--- rest, +++ hold, === stop; Inn instrument, Snn super table row, tie.",
)
_COLUMN_WIDTH = len("000+00 C#4  I00")


def tracker_view(score: Score, subtune: Subtune, title: str) -> bytes:
    """Return a subtune's text file: a heading, and then one line for each row."""
    one_pass, clock = play(score, subtune), score.program.clock
    lines = [
        title,
        f"Speed {subtune.speed}, {one_pass.rows} rows, {one_pass.frames} frames, "
        f"{clock.seconds(one_pass.frames):.3f} s ({clock.name})",
        *(f"Damaged: {problem.text}" for problem in one_pass.damage),
        *_LEGEND,
        "",
        _line("Row", "Frame", [f"Voice {voice}" for voice in VOICES]),
    ]
    for row_number, start_frame, _ in one_pass.steps:
        columns = [
            _column(voice.cells[row_number]) if row_number < len(voice.cells) else ""
            for voice in one_pass.voices
        ]
        lines.append(_line(row_number, start_frame, columns))
    return "\n".join([*lines, ""]).encode()


def _line(row: int | str, frame: int | str, columns: list[str]) -> str:
    voices = " | ".join(column.ljust(_COLUMN_WIDTH) for column in columns)
    return f"{row:>5} {frame:>7} | {voices}".rstrip()


def _column(cell: Cell) -> str:
    row, (transpose, sequence) = cell.row, cell.entry
    place = f"{sequence:03}{transpose:+03}" if cell.opens_sequence else ""
    if row.instrument is not None:
        command = f"I{row.instrument:02}"
    elif row.super_entry is not None:
        command = f"S{row.super_entry:02}"
    else:
        command = "tie" if row.tie else ""
    return f"{place:6} {_note(cell):4} {command}"


def _note(cell: Cell) -> str:
    if cell.stops:
        return "==="
    if cell.row.note in (REST, HOLD):
        return "---" if cell.row.note == REST else "+++"
    name = note_name(KEY_OF_NOTE_0 + cell.transposed(cell.row.note))
    return name if "#" in name else f"{name[0]}-{name[1:]}"
