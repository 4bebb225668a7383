"""A packed disk is taken at its container's word, until unpacking shows otherwise."""

from collections.abc import Callable, Sequence

from romfs.errors import PassingError
from romfs.library.found import Payload
from romfs.media.limits import DISK_BYTES
from romfs.media.source import Source


def can_be_trusted(payload: Payload) -> bool:
    """Return whether it states its size, and verifying it would take more than a moment."""
    return payload.source.stated_size is not None and not _is_nearly_unpacked(payload)


class TrustedSource(Source):
    """A packed disk that is taken to be sound, and as long as its container says.

    A read that meets a fault calls `on_fault`. It and all later reads fail, as they were asked for
    by a tree that has the wrong names and sizes.
    """

    size = 0

    def __init__(self, payload: Payload, on_fault: Callable[[], None]) -> None:
        self.name = payload.source.name
        self.size = payload.source.stated_size or 0
        self._payload = payload
        self._on_fault = on_fault
        self._faults: Sequence[str] | None = None  # None until it has been verified

    def read(self, offset: int, length: int) -> bytes:
        length = min(length, self.size - offset)
        data = self._payload.source.read(offset, length) if length > 0 else b""
        if self._faults is None and (len(data) < length or _is_nearly_unpacked(self._payload)):
            self.verify()
        if self._faults:
            raise PassingError(
                f"{self.name}: {self._faults[0]}; the image is loaded again, with its damage"
            )
        return data

    def verify(self) -> None:
        """Unpack all of it, and call `on_fault` if it is not as its container says."""
        if self._faults is None:
            faults, size = self._payload.damage(), self._payload.source.size
            if size != self.size:
                faults.append(f"it has {size:,} bytes, not the {self.size:,} that are stated")
            self._faults = faults
            if faults:
                self._on_fault()


def _is_nearly_unpacked(payload: Payload) -> bool:
    return all(check.pending_bytes() <= DISK_BYTES for check in payload.checks)
