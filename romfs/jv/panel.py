"""A block's parameters as the panel shows them, whichever model's they are."""

from romfs.jv.tables import Block, wave_link
from romfs.model.document import Document
from romfs.parameters.table import Value


class Panel:
    """Each parameter is pulled into its range. One that the model lacks is None or 0."""

    def __init__(self, block: Block, values: dict[str, int]) -> None:
        self._block = block
        self._parameters = block.table.by_key
        self._values = values

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def wave(self) -> Document:
        return wave_link(self._block, self._values)

    def raw(self, key: str) -> int:
        parameter, raw = self._parameters[key], self._values[key]
        if raw < parameter.low:
            return parameter.low
        return raw if raw < parameter.high else parameter.high

    def shown(self, key: str) -> Value | None:
        return self._parameters[key].show(self.raw(key)) if key in self._values else None

    def number(self, key: str) -> int:
        """0 also for a label among the numbers, such as a RANDOM pan."""
        shown = self.shown(key)
        return shown if isinstance(shown, int) else 0

    def scaled(self, key: str, full: float = 127) -> float:
        """With the parameter's highest number as `full`: the JD-990 counts to 100, not to 127."""
        parameter = self._parameters[key]
        return self.number(key) * full / float(parameter.show(parameter.high))
