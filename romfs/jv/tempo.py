"""LFO rates and tone delays that follow the patch's tempo."""

from romfs.jv.curves import Curve
from romfs.parameters.table import Value

_CLOCKS_PER_BEAT = 24
# A JV-1080 states a length as a setting from 0 to 127, which stands for so many MIDI clocks.
_CLOCKS = Curve(
    {0: 0, 40: 20, 50: 26, 70: 46, 80: 64, 90: 84, 96: 95, 100: 111, 110: 151, 120: 192, 127: 218}
)


def clocks_of(length: Value | None) -> float:
    """Return the MIDI clocks of a JV-1080's setting, or of an XV's note such as `1/8T`."""
    if not isinstance(length, str):
        return round(_CLOCKS(length or 0))
    above, below = map(int, length.rstrip("T.").split("/"))
    share = {"T": 2 / 3, ".": 3 / 2}.get(length[-1], 1)  # a triplet, or a dotted note
    return 4 * _CLOCKS_PER_BEAT * above / below * share


def clocks_hz(tempo: int) -> float:
    """Return how many MIDI clocks pass in a second."""
    return _CLOCKS_PER_BEAT * tempo / 60
