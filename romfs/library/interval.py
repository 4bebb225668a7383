"""How often a library looks at its folders again. Nothing polls, so an idle disk may sleep."""

import time

LOOK_AGAIN_SECONDS = 1.5


class Interval:
    """Tells whether it is time to look again. Without `follows`, one look lasts for ever."""

    def __init__(self, follows: bool) -> None:
        self._follows = follows
        self._due_at = 0.0

    @property
    def has_passed(self) -> bool:
        return time.monotonic() >= self._due_at

    def restart(self) -> None:
        """Note that a look has just ended."""
        self._due_at = time.monotonic() + (LOOK_AGAIN_SECONDS if self._follows else float("inf"))

    def cut_short(self) -> None:
        """Make the next look due at once, if there is to be one."""
        if self._follows:
            self._due_at = 0.0
