"""The folder of one song."""

from collections.abc import Sequence
from functools import partial

from romfs.formats.base import DAMAGED_SUFFIX, Context, Image
from romfs.formats.jch import psid
from romfs.formats.jch.documents import describe_sequence, describe_subtune
from romfs.formats.jch.midi import subtune_midi
from romfs.formats.jch.playback import play
from romfs.formats.jch.program import MEMORY_BYTES, Program
from romfs.formats.jch.score import Score, read_score
from romfs.formats.jch.signature import INIT_ADDRESS, PLAY_ADDRESS, Signature
from romfs.formats.jch.tables import describe_instruments, describe_tables
from romfs.formats.jch.tracker import tracker_view
from romfs.media.source import Source
from romfs.render.json import Document
from romfs.tree import Entries, Folder, Node


def open_song(source: Source, version: str, context: Context) -> Image:
    program = Program(source.read(0, MEMORY_BYTES), version, source.name)
    # The editor stores no title.
    return song_image(program, context.file_stem, context)


def song_image(
    program: Program, file_name: str, context: Context, warnings: Sequence[str] = ()
) -> Image:
    score, header = read_score(program), program.header
    name = header.title if header and header.title else file_name
    details: Document = {
        "description": Signature(program.version).description,
        "player_version": program.version,
        "author": (header and header.author) or None,
        "released": (header and header.released) or None,
        "clock": program.clock.name,
    }
    entries: list[tuple[str, Node]] = [
        ("instruments.json", context.json(partial(describe_instruments, program))),
        ("tables.json", context.json(partial(describe_tables, program))),
        ("song.sid", context.rendered(partial(_sid_file, score, name))),
    ]
    if score.subtunes:
        entries.append(("Subtunes", Folder(partial(_subtunes, score, name, context))))
    if score.sequences:
        entries.append(("Sequences", Folder(partial(_sequences, score, context))))
    counts = {"subtunes": len(score.subtunes), "sequences": len(score.sequences)}
    return Image("jch", name, counts, details, [*warnings, *program.warnings], entries)


def _sid_file(score: Score, name: str) -> bytes:
    # A publisher's own header may name other entry points, a chip model or a timer.
    return score.program.sid_file or psid.wrap(
        score.program.prg, name, max(1, len(score.subtunes)), INIT_ADDRESS, PLAY_ADDRESS
    )


def _subtunes(score: Score, name: str, context: Context) -> Entries:
    for subtune in score.subtunes:
        stem, title = f"{subtune.number:02}", f"{name}, subtune {subtune.number}"
        yield f"{stem}.json", context.json(partial(describe_subtune, score, subtune))
        one_pass = play(score, subtune)
        if one_pass.damage:
            stem += DAMAGED_SUFFIX
        if one_pass.steps:
            yield f"{stem}.mid", context.rendered(partial(subtune_midi, score, subtune, title))
            yield f"{stem}.txt", context.rendered(partial(tracker_view, score, subtune, title))


def _sequences(score: Score, context: Context) -> Entries:
    for number in score.sequences:
        yield f"{number:03}.json", context.json(partial(describe_sequence, score, number))
