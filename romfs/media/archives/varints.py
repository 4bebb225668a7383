"""The variable-length integers of xz and RAR 5: seven bits a byte, the lowest first."""

from collections.abc import Iterator


def decode(data: bytes) -> Iterator[tuple[int, int]]:
    """Yield each number with the offset at which it ends."""
    number = shift = 0
    for end, byte in enumerate(data, 1):
        number, shift = number | (byte & 0x7F) << shift, min(shift + 7, 63)
        if byte < 0x80:
            yield number, end
            number = shift = 0


def encode(number: int) -> bytes:
    """Return the bytes of one number."""
    data = bytearray()
    while number >= 0x80:
        data.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*data, number])
