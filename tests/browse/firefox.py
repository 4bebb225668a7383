"""A headless Firefox, driven through Marionette, as Playwright needs a build of its own."""

import json
import os
import shutil
import socket
import subprocess
from contextlib import contextmanager

from tests.conftest import unavailable
from tests.support import eventually

_PREFERENCES = {
    "marionette.port": 0,  # any free one, which it writes into the profile
    "network.dns.disabled": True,  # so that it calls nobody
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
}


class Tab:
    """It has the two methods of a Playwright page that rendering a note takes."""

    def __init__(self, stream):
        self._stream = stream
        self._receive()  # the greeting
        self._call("WebDriver:NewSession")

    def goto(self, url):
        self._call("WebDriver:Navigate", url=url)

    def evaluate(self, function, argument):
        script = f"return ({function})(arguments[0])"
        return self._call("WebDriver:ExecuteScript", script=script, args=[argument])["value"]

    def _call(self, command, **parameters):
        message = json.dumps([0, 1, command, parameters]).encode()
        self._stream.write(b"%d:%s" % (len(message), message))
        self._stream.flush()
        _, _, error, result = self._receive()
        assert not error, error
        return result

    def _receive(self):
        digits = b""
        while (letter := self._stream.read(1)).isdigit():
            digits += letter
        return json.loads(self._stream.read(int(digits)))


@contextmanager
def firefox(profile):
    """Yield a tab of a Firefox that keeps all its files in the folder `profile`."""
    program = shutil.which("firefox-esr") or shutil.which("firefox")
    if not program:
        unavailable("this needs firefox")
    lines = [f"user_pref({json.dumps(name)}, {json.dumps(v)});" for name, v in _PREFERENCES.items()]
    (profile / "user.js").write_text("\n".join(lines))
    command = [program, "--headless", "--no-remote", "--marionette", "--profile", profile]
    environment = {"HOME": str(profile), "PATH": os.environ["PATH"]}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=environment, **quiet) as process:
        try:
            port = profile / "MarionetteActivePort"
            eventually(lambda: port.exists() and port.read_text())
            with (
                socket.create_connection(("127.0.0.1", int(port.read_text())), 120) as connection,
                connection.makefile("rwb") as stream,
            ):
                yield Tab(stream)
        finally:
            process.terminate()
