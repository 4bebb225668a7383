"""The user's choices of what the tree holds. The defaults give the tree as first released."""

from typing import Literal, NamedTuple


class Options(NamedTuple):
    as_stored: bool = False
    audio_format: Literal["wav", "flac"] = "wav"
    instruments: tuple[str, ...] = ("sfz", "dspreset")
