"""Asks Linux for two settings that pyfuse3 has no way to ask for, by amending its first reply.

Without them, twelve reads of one sleeping disk hold up the reads of all others, and a slow lookup
holds up the others in its folder. The layout is that of <linux/fuse.h>, which never changes.
"""

import os
import socket
import struct
from collections.abc import Iterator
from contextlib import contextmanager

from romfs.mount.filesystem import MAX_WAITING_READS

_BUFFER_BYTES = 2 << 20
_OFFERED_FLAGS = struct.Struct("=52xI")  # fuse_in_header, then fuse_init_in
_CHOICES = struct.Struct("=IHH")  # flags, max_background, congestion_threshold
_CHOICES_OFFSET = 28  # fuse_out_header, then fuse_init_out
_PARALLEL_DIROPS = 1 << 18


@contextmanager
def amended(descriptor: int) -> Iterator[None]:
    """Meanwhile the descriptor holds the kernel's first request, and takes the library's reply."""
    request = os.read(descriptor, _BUFFER_BYTES)
    kernel = os.dup(descriptor)
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    with ours, theirs:
        try:
            ours.send(request)
            os.dup2(theirs.fileno(), descriptor, inheritable=False)
            yield
        finally:
            os.dup2(kernel, descriptor, inheritable=False)
            os.close(kernel)
        reply = bytearray(ours.recv(_BUFFER_BYTES, socket.MSG_DONTWAIT))
    if len(reply) >= _CHOICES_OFFSET + _CHOICES.size:  # a refusal is shorter
        flags = _CHOICES.unpack_from(reply, _CHOICES_OFFSET)[0]
        flags |= _OFFERED_FLAGS.unpack_from(request)[0] & _PARALLEL_DIROPS
        _CHOICES.pack_into(reply, _CHOICES_OFFSET, flags, MAX_WAITING_READS, MAX_WAITING_READS)
    os.write(descriptor, reply)
