"""Writes one pass of a subtune as text, with the three voices side by side."""

from romfs.formats.jch.memory_map import VOICES
from romfs.formats.jch.playback import Cell, Pass, play
from romfs.formats.jch.score import HOLD, KEY_OF_NOTE_0, REST, Score, Subtune
from romfs.model import song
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
        *(
            f"Voice {number} loops to row {voice.loop_row}"
            for number, voice in enumerate(one_pass.voices)
            if voice.loop_row
        ),
        *(f"Damaged: {problem.text}" for problem in one_pass.damage),
        *_LEGEND,
        "",
        _line("Row", "Frame", [f"Voice {voice}" for voice in VOICES]),
    ]
    for row_number, start_frame, _ in one_pass.steps:
        cells = row_cells(one_pass, row_number)
        columns = [f"{sequence:6} {note:4} {command}" for sequence, note, command in cells]
        lines.append(_line(row_number, start_frame, columns))
    return "\n".join([*lines, ""]).encode()


def row_cells(one_pass: Pass, row_number: int) -> list[song.Cell]:
    """Return what each voice shows in a row. A voice that has ended shows nothing."""
    return [
        _cell(voice.cells[row_number]) if row_number < len(voice.cells) else song.Cell()
        for voice in one_pass.voices
    ]


def _line(row: int | str, frame: int | str, columns: list[str]) -> str:
    voices = " | ".join(column.ljust(_COLUMN_WIDTH) for column in columns)
    return f"{row:>5} {frame:>7} | {voices}".rstrip()


def _cell(cell: Cell) -> song.Cell:
    row, (transpose, sequence) = cell.row, cell.entry
    commands = (
        "" if row.instrument is None else f"I{row.instrument:02}",
        *(f"S{n:02}" for n in (*row.earlier_super_entries, row.super_entry) if n is not None),
        "tie" if row.tie else "",
    )
    place = f"{sequence:03}{transpose:+03}" if cell.opens_sequence else ""
    return song.Cell(place, _note(cell), " ".join(filter(None, commands)))


def _note(cell: Cell) -> str:
    if cell.stops:
        return "==="
    if cell.row.note in (REST, HOLD):
        return "---" if cell.row.note == REST else "+++"
    name = note_name(KEY_OF_NOTE_0 + cell.transposed(cell.row.note))
    return name if "#" in name else f"{name[0]}-{name[1:]}"
