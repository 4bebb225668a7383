"""Labels that several XV blocks share, and the row shapes that recur."""

from functools import cache
from importlib.resources import files

from romfs.formats.sysex.rows import Rows, choices, numbers, series, signed

NIBBLE_BITS = 4  # every value longer than a byte is sent in nibbles

PAIRED_OUTPUTS = ("A", "B", "C", "D")
OUTPUTS = ("MFX", *PAIRED_OUTPUTS, *range(1, 9))
SOURCES = (
    "OFF", *(f"CC{number:02}" for number in range(1, 96)), "BEND", "AFTERTOUCH",
    "SYS1", "SYS2", "SYS3", "SYS4", "VELOCITY", "KEYFOLLOW", "TEMPO", "LFO1", "LFO2",
    "PITCH ENV", "TVF ENV", "TVA ENV",
)  # fmt: skip
# T is a triplet, and a dot a dotted note.
NOTE_LENGTHS = (
    "1/64T", "1/64", "1/32T", "1/32", "1/16T", "1/32.", "1/16", "1/8T", "1/16.", "1/8", "1/4T",
    "1/8.", "1/4", "1/2T", "1/4.", "1/2", "1/1T", "1/2.", "1/1", "2/1T", "1/1.", "2/1",
)  # fmt: skip
ZERO_IS_OFF = {0: "OFF"}
ONE_TO_FOUR = range(1, 5)


@cache
def name_list(file_name: str) -> list[str]:
    """Return the lines of one of this package's text files."""
    return files(__package__).joinpath(file_name).read_text("ascii").splitlines()


def depths(address: int, keys: str) -> Rows:
    """Return rows that run from -63 to 63."""
    return signed(address, keys, 63)


def key_follow(address: int, key: str, reach_percent: int = 100) -> Rows:
    reach = reach_percent // 10
    return numbers(address, key, 64 - reach, 64 + reach, lambda raw: 10 * (raw - 64))


def tuning(address: int) -> Rows:
    return [*signed(address, "coarse_tune", 48), *signed(address + 1, "fine_tune", 50)]


def tempo(address: int) -> Rows:
    return numbers(address, "tempo", 20, 250, size=2)


def sends(address: int) -> Rows:
    """Return the rows of a tone's sends and output.

    The first chorus and reverb sends apply when the output is MFX, and the second otherwise.
    """
    return [
        *numbers(address, "dry_send mfx_chorus_send mfx_reverb_send chorus_send reverb_send"),
        *choices(address + 5, "output_assign", OUTPUTS),
    ]


def scale_tune(address: int) -> Rows:
    notes = "c c_sharp d d_sharp e f f_sharp g g_sharp a a_sharp b"
    return signed(address, series("scale_tune_{}", notes.split()))
