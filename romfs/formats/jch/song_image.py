"""Shows one song as an image, with its subtunes and sequences as items."""

from collections.abc import Sequence
from functools import partial

from romfs.formats.jch import psid
from romfs.formats.jch.documents import describe_sequence, describe_subtune
from romfs.formats.jch.midi import subtune_piece
from romfs.formats.jch.playback import play
from romfs.formats.jch.program import MEMORY_BYTES, Program
from romfs.formats.jch.score import Score, Subtune, read_score
from romfs.formats.jch.signature import INIT_ADDRESS, PLAY_ADDRESS, Signature
from romfs.formats.jch.tables import describe_instruments, describe_tables
from romfs.formats.jch.tracker import tracker_view
from romfs.media.source import Source
from romfs.model import Attachment, Document, Image, Item, Section
from romfs.problems import Problem


def open_song(source: Source, version: str, file_stem: str) -> Image:
    """Open a song that is a file of its own."""
    program = Program(source.read(0, MEMORY_BYTES), version, source.name)
    # The editor stores no title.
    return song_image(program, file_stem)


def song_image(program: Program, file_name: str, warnings: Sequence[Problem] = ()) -> Image:
    """Return a song's image. It is named after its file unless a PSID header has a title."""
    score, header = read_score(program), program.header
    name = header.title if header and header.title else file_name
    details: Document = {
        "description": Signature(program.version).description,
        "player_version": program.version,
        "author": (header and header.author) or None,
        "released": (header and header.released) or None,
        "clock": program.clock.name,
    }
    documents = [
        ("instruments", partial(describe_instruments, program)),
        ("tables", partial(describe_tables, program)),
    ]
    subtunes = [_Subtune(score, subtune, name) for subtune in score.subtunes]
    sequences = [_Sequence(score, number) for number in score.sequences]
    sections = [Section("subtune", lambda: subtunes), Section("sequence", lambda: sequences)]
    return Image(
        "jch",
        name,
        {"subtunes": len(subtunes), "sequences": len(sequences)},
        lambda: details,
        lambda: [*warnings, *program.warnings],
        [section for section in sections if section.items()],
        documents,
        [Attachment("song.sid", partial(_sid_file, score, name))],
    )


def _sid_file(score: Score, name: str) -> bytes:
    # A publisher's own header may name other entry points, a chip model or a timer.
    return score.program.sid_file or psid.wrap(
        score.program.prg, name, max(1, len(score.subtunes)), INIT_ADDRESS, PLAY_ADDRESS
    )


class _Subtune(Item):
    kind = "subtune"
    name = ""

    def __init__(self, score: Score, subtune: Subtune, song_name: str) -> None:
        self._score = score
        self._subtune = subtune
        self._title = f"{song_name}, subtune {subtune.number}"
        self.number = subtune.number
        self.label = f"{subtune.number:02}"

    def parameters(self, warnings: list[Problem]) -> Document:
        return describe_subtune(self._score, self._subtune, warnings)

    def attachments(self) -> Sequence[Attachment]:
        arguments = self._score, self._subtune, self._title
        one_pass = play(self._score, self._subtune)
        if not one_pass.steps:
            return ()
        return [
            Attachment(".mid", partial(subtune_piece, *arguments), bool(one_pass.damage)),
            Attachment(".txt", partial(tracker_view, *arguments), bool(one_pass.damage)),
        ]


class _Sequence(Item):
    kind = "sequence"
    name = ""

    def __init__(self, score: Score, number: int) -> None:
        self._score = score
        self.number = number
        self.label = f"{number:03}"

    def parameters(self, warnings: list[Problem]) -> Document:
        return describe_sequence(self._score, int(self.number), warnings)
