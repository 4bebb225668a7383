"""A running `romfs browse`, and a browser to look at it with."""

import json
import shutil
import subprocess
from contextlib import contextmanager
from http.client import HTTPConnection
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit

from tests.support import command_after, eventually

QUIET_FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync", "--mute-audio"),
    *("--disable-background-networking", "--disable-component-update"),
]
# Notes each sample that the page starts, as the browser was told to play it.
EARS = """
window.heard = [];
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (...given) {
  const { length: frames, sampleRate: rate_hz } = this.buffer;
  const note = { frames, rate_hz, speed: this.playbackRate.value, at_ms: performance.now() };
  if (given.length > 1) heard.push(note); // an LFO has no offset
  return start.apply(this, given);
};
"""


def chromium_path():
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=QUIET_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


def names(page):
    return page.locator("#results .name")


def title(page):
    return page.locator("#detail h1")


def heard(page, count, action):
    """The first samples that start after an action."""
    page.evaluate("heard.length = 0")
    action()
    eventually(lambda: page.evaluate("heard.length") >= count)
    return page.evaluate("heard")[:count]


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def saved_by(page, action):
    with page.expect_download() as waiting:
        action()
    return waiting.value


class Answer(NamedTuple):
    status: int
    headers: dict
    body: bytes


class Server(NamedTuple):
    process: subprocess.Popen
    url: str

    @property
    def port(self):
        return urlsplit(self.url).port

    @property
    def prefix(self):
        return urlsplit(self.url).path

    def request(self, path, method="GET", body=None, **headers):
        """The path goes out exactly as it is given."""
        connection = HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            return Answer(response.status, dict(response.getheaders()), response.read())
        finally:
            connection.close()

    def get(self, name, **question):
        return self.request(f"{self.prefix}api/{name}?{urlencode(question)}")

    def ask(self, name, **question):
        answer = self.get(name, **question)
        assert answer.status == 200, answer.body
        return json.loads(answer.body)

    def post(self, name, body):
        headers = {"Content-Type": "application/json"}
        return self.request(f"{self.prefix}api/{name}", "POST", json.dumps(body), **headers)

    def star(self, *addresses):
        assert self.post("stars", {"addresses": addresses, "is_starred": True}).status == 200

    def when_read(self):
        eventually(lambda: not any(map(self.ask("status").get, ("reading", "comparing"))))
        return self

    def rows(self, **question):
        return self.ask("search", count=500, **question)["rows"]

    def states(self, at=""):
        return {branch["name"]: branch["state"] for branch in self.ask("branches", at=at)}

    def view_url(self, **route):
        return f"{self.url}?{urlencode(route)}"


@contextmanager
def serving(command, *arguments):
    """`command` is how romfs is run."""
    line = [*command, "browse", "--no-open", *map(str, arguments)]
    pipe = subprocess.PIPE
    with subprocess.Popen(line, stdout=pipe, stderr=pipe, text=True) as process:
        try:
            url = process.stdout.readline().strip()
            assert url, process.stderr.read()
            yield Server(process, url)
        finally:
            process.kill()


def with_hitches(folder):
    """The romfs command, with S-7xx disks that depend on files in a folder.

    While `NAME.slow` is there, opening the disk NAME waits. While `NAME.away` is, opening it and
    reading it fail for the moment.
    """
    return command_after(f"""
import pathlib, time
from romfs.errors import PassingError
from romfs.formats import s7xx
from romfs.media.source import Slice

def open_image(source, context, real=s7xx.open_image):
    class Unsteady(Slice):
        def read(self, offset, length):
            if pathlib.Path({str(folder)!r}, context.file_stem + ".away").exists():
                raise PassingError(f"{{source.name}}: the share is away")
            return super().read(offset, length)

    while pathlib.Path({str(folder)!r}, context.file_stem + ".slow").exists():
        time.sleep(0.02)
    return real(Unsteady(source, 0, source.size), context)

s7xx.open_image = open_image
""")
