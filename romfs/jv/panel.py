"""A block's parameters as the panel shows them, whichever model's they are."""

from __future__ import annotations

from collections.abc import Mapping

from romfs.parameters.table import Parameter, Value


class Panel:
    """Reads one block's parameters by key, each clamped to its range."""

    def __init__(
        self,
        parameters: Mapping[str, Parameter],
        values: Mapping[str, int],
        restated: Mapping[str, Value] | None = None,
    ) -> None:
        self._parameters = parameters
        self._values = values
        self._restated = restated or {}

    def __contains__(self, key: str) -> bool:
        return key in self._values or key in self._restated

    def restated(self, **shown: Value) -> Panel:
        """Return a panel that shows these values, in place of its own or besides them."""
        return Panel(self._parameters, self._values, {**self._restated, **shown})

    def raw(self, key: str) -> int:
        """Return the number that is stored for a parameter."""
        parameter, raw = self._parameters[key], self._values[key]
        if raw < parameter.low:
            return parameter.low
        return raw if raw < parameter.high else parameter.high

    def stored(self, key: str) -> Value | None:
        """Return a parameter as `shown` does, but as it was before any restating."""
        return self._parameters[key].show(self.raw(key)) if key in self._values else None

    def shown(self, key: str) -> Value | None:
        """Return a parameter as the panel shows it, or None if the model lacks it."""
        if key in self._restated:
            return self._restated[key]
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
