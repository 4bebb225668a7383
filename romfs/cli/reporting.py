"""What a command could not reach, told as it is met, and the exit code that follows."""

from romfs.cli import terminal
from romfs.problems import Problem
from romfs.tree.names import one_line

# A command that passes each image once has no use for a large cache.
ONE_PASS_CACHE_BYTES = 24 << 20


class Losses:
    """A `Report` that prints each piece of damage once, and passes over remarks."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._printed: set[Problem] = set()

    def __call__(self, problem: Problem) -> None:
        if problem.is_damage and problem not in self._printed:
            self._printed.add(problem)
            terminal.complain(
                terminal.paint(f"{self._source}: {one_line(problem.text_with_place)}")
            )

    @property
    def exit_code(self) -> int:
        return 1 if self._printed else 0
