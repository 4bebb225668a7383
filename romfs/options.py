"""The user's choices of what the tree holds. The defaults give the tree as first released."""

from typing import Literal, NamedTuple

DEFAULT_INSTRUMENTS = ("sfz", "dspreset")


class Options(NamedTuple):
    """What the tree holds. Each field is a flag of the command line."""

    as_stored: bool = False
    audio_format: Literal["wav", "flac"] = "wav"
    instruments: tuple[str, ...] = DEFAULT_INSTRUMENTS
    waves: tuple[str, ...] = ()  # paths of ROM sets and boards to play patches from
    deemphasis: bool = False
    edit_buffer: bool = False
    render: bool = False  # WAVs that are computed rather than decoded
    views: bool = False  # the Views folder
    lending: bool = True  # the source's own ROM sets and boards lend their waves
