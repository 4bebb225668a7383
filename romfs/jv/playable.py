"""What the tone code needs to know of a patch or rhythm set, whichever model stored it."""

from collections.abc import Callable, Iterator
from typing import Protocol, TypeAlias

from romfs.model.document import Document
from romfs.problems import Problem

# From a tone's `wave` to the name that the image which holds it gives it, if that is at hand.
WaveNamer: TypeAlias = Callable[[Document], str | None]


class Playable(Protocol):
    """A JV, JD or XV patch or rhythm set. The keys of a rhythm set are its tones."""

    @property
    def model(self) -> str:
        """Return the name of its family, such as `JV-1080`."""

    @property
    def kind(self) -> str:
        """Return `patch` or `rhythm_set`."""

    @property
    def name(self) -> str: ...

    @property
    def category(self) -> str: ...

    def played_waves(self) -> Iterator[tuple[int, Document]]:
        """Yield each `wave` that is switched on, with the number of its tone or key."""

    def describe_wave(self, number: int, wave: Document) -> str:
        """Return the start of a sentence, such as `tone 2 plays INT-A wave 7`."""

    def fields(self, warnings: list[Problem], wave_name: WaveNamer | None = None) -> Document:
        """Return its parameters as the panel shows them."""
