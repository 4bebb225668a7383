"""What a command could not reach, told as it is met, and the exit code that follows."""

from romfs.cli import terminal
from romfs.errors import Damage
from romfs.tree.names import one_line
from romfs.tree.paths import Parts

# A command that passes each image once has no use for a large cache.
ONE_PASS_CACHE_BYTES = 24 << 20


def complain_of(source: str, path: str, cause: str) -> None:
    path = "" if cause.startswith("skipped ") else path  # which names its file in full
    terminal.complain(terminal.paint(": ".join(filter(None, (source, path, one_line(cause))))))


class Losses:
    """A `Report` that tells of damage, once each, and passes over remarks."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._told: set[tuple[Parts, str]] = set()

    def __call__(self, parts: Parts, warning: str) -> None:
        if isinstance(warning, Damage) and (parts, warning) not in self._told:
            self._told.add((parts, warning))
            complain_of(self._source, "/".join(parts), warning)

    @property
    def exit_code(self) -> int:
        return 1 if self._told else 0
