"""Shows one song as an image, with its subtunes, sequences and instruments as items."""

from collections.abc import Sequence
from functools import partial

from romfs.formats.base import Context
from romfs.formats.jch import psid
from romfs.formats.jch.documents import describe_sequence, describe_subtune
from romfs.formats.jch.editor_score import read_editor_score
from romfs.formats.jch.memory_map import MEMORY_BYTES, VOICES
from romfs.formats.jch.midi import subtune_piece
from romfs.formats.jch.packed_score import read_packed_score
from romfs.formats.jch.playback import play
from romfs.formats.jch.program import Program
from romfs.formats.jch.score import Score, Subtune
from romfs.formats.jch.signature import Signature
from romfs.formats.jch.sound.notes import (
    correction_cents,
    note_take,
    steady_key,
    struck_instruments,
)
from romfs.formats.jch.sound.recording import Recording
from romfs.formats.jch.sound.take import Take, audio_frames
from romfs.formats.jch.tables import describe_instrument, describe_instruments, describe_tables
from romfs.formats.jch.tracker import row_cells, tracker_view
from romfs.lazy import lazy
from romfs.media.cache import BlockCache
from romfs.media.source import Source
from romfs.media.waiting import before_slow_work
from romfs.model import Attachment, Document, Image, Item, SampleItem, Section
from romfs.model.sample import Sample, note_name
from romfs.model.song import Song, SongItem, SongRow
from romfs.problems import Problem


def open_song(source: Source, signature: Signature, context: Context) -> Image:
    """Open a song that is a file of its own."""
    program = Program(source.read(0, MEMORY_BYTES), signature, source.name)
    # The editor stores no title.
    return song_image(program, context.file_stem, context)


def song_image(
    program: Program, file_name: str, context: Context, warnings: Sequence[Problem] = ()
) -> Image:
    """Return a song's image. It is named after its file unless a PSID header has a title."""
    before_slow_work()
    read_score = read_packed_score if program.signature.is_packed else read_editor_score
    score, header = read_score(program), program.header
    name = header.title if header and header.title else file_name
    details: Document = {
        "description": program.signature.description,
        "player_version": program.version,
        "author": (header and header.author) or None,
        "released": (header and header.released) or None,
        "clock": program.clock.name,
    }
    documents = [
        ("instruments", partial(describe_instruments, score)),
        ("tables", partial(describe_tables, score)),
    ]
    subtunes = [_Subtune(score, subtune, name, context) for subtune in score.subtunes]
    sequences = [_Sequence(score, number) for number in score.sequences]
    struck = struck_instruments(score) if context.options.render else {}
    notes = [_InstrumentNote(program, *note, name, context.cache) for note in struck.items()]
    sections = [
        Section("subtune", lambda: subtunes),
        Section("instrument", lambda: notes),
        Section("sequence", lambda: sequences),
    ]
    return Image(
        "jch",
        name,
        {"subtunes": len(subtunes), "sequences": len(sequences)},
        lambda: details,
        lambda: [*warnings, *program.warnings],
        [section for section in sections if section.items()],
        documents,
        [Attachment("song.sid", partial(_sid_file, score, name))],
        search_deeply=partial(_crashes, subtunes if context.options.render else ()),
    )


def _sid_file(score: Score, name: str) -> bytes:
    # A publisher's own header may name other entry points, a chip model or a timer.
    program = score.program
    return program.sid_file or psid.wrap(
        program.prg, name, max(1, len(score.subtunes)), program.map.init, program.map.play
    )


class _Subtune(SongItem):
    kind = "subtune"
    name = ""

    def __init__(self, score: Score, subtune: Subtune, song_name: str, context: Context) -> None:
        self._score = score
        self._subtune = subtune
        self._title = f"{song_name}, subtune {subtune.number}"
        self._cache = context.cache
        self._renders = context.options.render
        self.number = subtune.number
        self.label = f"{subtune.number:02}"

    def parameters(self, warnings: list[Problem]) -> Document:
        return describe_subtune(self._score, self._subtune, warnings)

    def attachments(self) -> Sequence[Attachment]:
        arguments = self._score, self._subtune, self._title
        one_pass = play(self._score, self._subtune)
        if not one_pass.steps:
            return ()
        is_damaged = bool(one_pass.damage)
        files = [
            Attachment(".mid", partial(subtune_piece, *arguments), is_damaged),
            Attachment(".txt", partial(tracker_view, *arguments), is_damaged),
        ]
        if self._renders:
            files.append(Attachment(".wav", self.recording.sample(self._title), is_damaged))
            for voice, sample in enumerate(self.voices()):
                files.append(Attachment(f" voice {voice}.wav", sample, is_damaged))
        return files

    def voices(self) -> Sequence[Sample]:
        return [self.recording.sample(f"{self._title}, voice {voice}", voice) for voice in VOICES]

    def song(self) -> Song:
        one_pass = play(self._score, self._subtune)
        in_audio = partial(audio_frames, self._score.program.clock)
        rows = [
            SongRow(number, in_audio(start_frame), row_cells(one_pass, number))
            for number, start_frame, _ in one_pass.steps
        ]
        loop_frame = one_pass.loop_frame
        return Song(rows, None if loop_frame is None else in_audio(loop_frame))

    @lazy
    def recording(self) -> Recording:
        """Return the audio of one pass, which its four WAVs share."""
        frames = play(self._score, self._subtune).frames
        take = Take(self._score.program, self._subtune.number, frames)
        return Recording(take, self._title, self._cache)


def _crashes(subtunes: Sequence[_Subtune]) -> list[Problem]:
    """Run the player through each subtune, and return where it crashes."""
    return [
        crash.prefixed(f"subtune {subtune.number}: ")
        for subtune in subtunes
        for crash in subtune.recording.warnings
    ]


class _InstrumentNote(SampleItem):
    """One note of an instrument, at the key that the song strikes it at most often."""

    kind = "instrument"
    name = ""

    def __init__(
        self, program: Program, number: int, key: int, song_name: str, cache: BlockCache
    ) -> None:
        self._program = program
        self._key = key
        self._title = f"{song_name}, instrument {number}"
        self._cache = cache
        self.number = number
        self.label = f"{number:02}"

    def parameters(self, warnings: list[Problem]) -> Document:
        sample = self._sample
        return {
            "struck_note": note_name(self._key),
            "root_note": note_name(sample.root_key) if sample.has_pitch else None,
            **describe_instrument(self._program, int(self.number)),
        }

    def sample(self) -> Sample:
        return self._sample

    @lazy
    def _sample(self) -> Sample:
        note = self._program, int(self.number), self._key
        sample = Recording(note_take(*note), self._title, self._cache).sample(self._title, voice=0)
        if (root_key := steady_key(*note)) is None:
            return sample._replace(root_key=self._key)
        tune_cents = correction_cents(self._program, root_key)
        return sample._replace(root_key=root_key, tune_cents=tune_cents, has_pitch=True)


class _Sequence(Item):
    kind = "sequence"
    name = ""

    def __init__(self, score: Score, number: int) -> None:
        self._score = score
        self.number = number
        self.label = f"{number:03}"

    def parameters(self, warnings: list[Problem]) -> Document:
        return describe_sequence(self._score, int(self.number), warnings)
