"""What a card or a ROM set lends to the patches of other images."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from romfs.jv.tables import Sound
    from romfs.jv.waves import Wave

# The names by which waves are offered. One of Roland's boards also goes by its own.
JV_880, JV_1080, ANY_CARD = "JV-880", "JV-1080", "card"


class WaveRom(ABC):
    """The multisamples that an image lends, which are its `Image.waves`."""

    title: str  # no two that one patch plays from have the same

    @abstractmethod
    def group(self, name: str) -> Sequence[Wave]:
        """Return the multisamples in the order that tones of this wave group count them."""

    def is_home_of(self, sound: Sound, group: str) -> bool:
        """Return whether this card holds the same sound, whose tones of `group` then play it."""
        return False
