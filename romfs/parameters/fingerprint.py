"""A short hash by which one sound is found under any name, in any slot and on any medium."""

from collections.abc import Iterable
from hashlib import blake2b


def fingerprint(family: str, blocks: Iterable[bytes]) -> str:
    """Return a hash of a sound as sixteen hex digits.

    `blocks` is the SysEx data without the name, and `family` says whose it is. Users keep these to
    compare collections, so the recipe must never change.
    """
    digest = blake2b(digest_size=8)
    for block in (family.encode(), *blocks):
        digest.update(len(block).to_bytes(4) + block)
    return digest.hexdigest()
