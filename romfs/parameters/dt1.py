"""Roland's Data Set 1 (DT1) messages. Addresses are plain integers until they are sent."""

DEFAULT_DEVICE = 0x10  # 17 on the panel
_ROLAND = 0x41
_DATA_SET = 0x12


def address(digits: bytes | str) -> int:
    """Return an address from its base-128 bytes, or from their hex: "01 78" is 248."""
    value = 0
    for digit in bytes.fromhex(digits) if isinstance(digits, str) else digits:
        value = (value << 7) + digit
    return value


def address_digits(value: int) -> bytes:
    """Return an address as the four base-128 bytes that are sent."""
    return bytes((value >> 7 * place) & 127 for place in (3, 2, 1, 0))


def checksum(address_and_data: bytes) -> int:
    return -sum(address_and_data) & 127


def message(model_id: bytes, start: int, data: bytes, *, device: int = DEFAULT_DEVICE) -> bytes:
    """Return one whole message, from F0 to F7."""
    body = address_digits(start) + data
    return bytes((0xF0, _ROLAND, device, *model_id, _DATA_SET, *body, checksum(body), 0xF7))
