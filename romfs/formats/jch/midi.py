"""Turns one pass of a subtune into notes for a MIDI file."""

from romfs.formats.jch.memory_map import VOICES
from romfs.formats.jch.playback import notes, play
from romfs.formats.jch.score import Score, Subtune
from romfs.model.piece import HIGHEST_KEY, Note, Piece, Track

_ROWS_PER_QUARTER = 4
# The SID has no velocity. A softer one marks the notes that do not restart their instrument.
_VELOCITIES = {"struck": 100, "tied": 80, "held": 80}


def subtune_piece(score: Score, subtune: Subtune, title: str) -> Piece:
    """Return a subtune as three tracks of notes.

    One tick is one video frame, so swing and speed commands are exact at a single tempo.
    """
    one_pass = play(score, subtune)
    opening = one_pass.steps[:_ROWS_PER_QUARTER]
    quarter_frames = sum(step.frames for step in opening) * _ROWS_PER_QUARTER // len(opening)
    quarter_microseconds = round(quarter_frames * score.program.clock.frame_seconds * 1e6)
    tracks = []
    for voice in VOICES:
        played = [
            Note(start, end, key, _VELOCITIES[onset], instrument)
            for start, end, key, instrument, onset in notes(score, one_pass, voice)
            if key <= HIGHEST_KEY
        ]
        tracks.append(Track(f"Voice {voice}", voice, played))
    return Piece(title, quarter_frames, quarter_microseconds, one_pass.frames, tracks)
