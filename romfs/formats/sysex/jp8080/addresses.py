"""The JP-8080's memory map. Where a block has two sizes, the first is the JP-8000's."""

from romfs.formats.sysex.address_map import Block, Family, Kind, area
from romfs.parameters.dt1 import address

NAME_LENGTH = 16
PERFORMANCE_SLOTS = tuple(f"{bank}{number}" for bank in range(1, 9) for number in range(1, 9))
PATCH_SLOTS = tuple(group + slot for group in "AB" for slot in PERFORMANCE_SLOTS)
MOTION_SLOTS = ("A1", "A2", "B1", "B2")
PATTERN_SLOTS = tuple(f"{number:02}" for number in range(1, 49))
EDIT_BUFFER = address("01 00 00 00")

_PATCH_SIZES = (239, 240, 248)  # 240 from the JP-8000's last firmware
PATCH_MESSAGE_BYTES = 242


def _patch(place: str, offset: str) -> Block:
    return Block(place, address(offset), _PATCH_SIZES, message_bytes=PATCH_MESSAGE_BYTES)


PATCH_DATA = _patch("patch", "00")
COMMON = Block("common", 0, (36, 37))
VOICE_MODULATOR = Block("voice modulator", address("08 00"), (41,), required=False)
PARTS = (
    Block("upper part", address("10 00"), (7, 8)),
    Block("lower part", address("11 00"), (7, 8)),
)
PART_PATCHES = (_patch("upper patch", "40 00"), _patch("lower patch", "42 00"))
SETTINGS = Block("system", 0, (23, 25), required=False)
PATTERN_SETUP = Block("pattern setup", address("10 00"), (48,), required=False)
MOTION_SETUP = Block("motion setup", address("20 00"), (4,), required=False)
CONTROLLERS = Block("Tx/Rx settings", address("30 00"), (42,), required=False)
RECORDING = Block("recording", 0, message_bytes=231, has_parameters=False)

PATCH = Kind("patch", address("02 00"), [PATCH_DATA], NAME_LENGTH)
PERFORMANCE = Kind(
    "performance",
    address("01 00 00"),
    [COMMON, VOICE_MODULATOR, *PARTS, *PART_PATCHES],
    NAME_LENGTH,
)
SYSTEM = Kind("system", address("01 00 00"), [SETTINGS, PATTERN_SETUP, MOTION_SETUP, CONTROLLERS])
PATTERN = Kind("pattern", address("01 00 00"), [RECORDING])
MOTION = Kind("motion", address("40 00 00"), [RECORDING])


def _misaddressed_patch_address(data: bytes) -> int | None:
    """Return the edit buffer's address if the data looks like a whole patch, or else None.

    Some extractors write a patch to an address that the instrument does not have.
    """
    whole = len(data) in (*_PATCH_SIZES, PATCH_MESSAGE_BYTES)
    if whole and data[:NAME_LENGTH].decode().isprintable():
        return EDIT_BUFFER + PART_PATCHES[0].offset
    return None


FAMILY = Family(
    "JP-8080",
    b"\x00\x06",
    (
        area(PATCH, "02 00 00 00", PATCH_SLOTS, stride="02 00"),
        area(PERFORMANCE, "03 00 00 00", PERFORMANCE_SLOTS),
        area(PERFORMANCE, "01 00 00 00"),
        area(SYSTEM, "00 00 00 00"),
        area(PATTERN, "08 00 00 00", PATTERN_SLOTS),
        area(MOTION, "09 00 00 00", MOTION_SLOTS, stride="40 00 00"),
    ),
    _misaddressed_patch_address,
)
