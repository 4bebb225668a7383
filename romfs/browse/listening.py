"""Opens the server's socket, which is ready before the web framework is even imported."""

import errno
import os
import socket
from typing import NamedTuple

from romfs.errors import RomfsError
from romfs.systems import system

HOST = "127.0.0.1"
_TOKEN_BYTES = 16


class PortError(RomfsError):
    """The port cannot be listened on."""

    exit_code = 4


class Listener(NamedTuple):
    """A listening socket, and the secret token that every request to it must carry."""

    socket: socket.socket
    port: int
    token: str

    @property
    def url(self) -> str:
        return f"http://{HOST}:{self.port}/{self.token}/"


def listen(port: int) -> Listener:
    """Listen on a port of the loopback address. Port 0 is any free one."""
    # Stating the protocol makes asyncio turn off Nagle's delay on each connection.
    opened = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        opened.setsockopt(socket.SOL_SOCKET, getattr(socket, system.port_option), 1)
        opened.bind((HOST, port))
        opened.listen(128)
    except OSError as error:
        opened.close()
        is_busy = error.errno == errno.EADDRINUSE
        cause = "is in use by another program" if is_busy else f"cannot be used: {error.strerror}"
        remedy = "choose another with --port, or leave --port out to take any free one"
        raise PortError(f"port {port} {cause}\n{remedy}") from error
    return Listener(opened, opened.getsockname()[1], os.urandom(_TOKEN_BYTES).hex())
