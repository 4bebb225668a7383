"""A block's parameters as the panel shows them, whichever model's they are."""

from romfs.jv.tables import Block, wave_link
from romfs.model.document import Document
from romfs.parameters.table import Value


class Panel:
    """Reads one block's parameters by key, each clamped to its range."""

    def __init__(self, block: Block, values: dict[str, int]) -> None:
        self._block = block
        self._parameters = block.table.by_key
        self._values = values

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def wave(self) -> Document:
        """Return which wave the tone plays, as `wave_link` does."""
        return wave_link(self._block, self._values)

    def raw(self, key: str) -> int:
        """Return a parameter's value as it is stored."""
        parameter, raw = self._parameters[key], self._values[key]
        if raw < parameter.low:
            return parameter.low
        return raw if raw < parameter.high else parameter.high

    def shown(self, key: str) -> Value | None:
        """Return a parameter as the panel shows it, or None if the model lacks it."""
        return self._parameters[key].show(self.raw(key)) if key in self._values else None

    def number(self, key: str) -> int:
        """Return a parameter as a number: 0 if the model lacks it or it shows a label."""
        shown = self.shown(key)
        return shown if isinstance(shown, int) else 0

    def scaled(self, key: str, full: float = 127) -> float:
        """Return a parameter scaled so that its highest number is `full`.

        The JD-990 counts to 100 where the others count to 127.
        """
        parameter = self._parameters[key]
        return self.number(key) * full / float(parameter.show(parameter.high))
