"""The command and its guards."""

import signal
import socket
import sys
import threading
from contextlib import suppress

import pytest

from tests.browse.serving import serving, with_hitches
from tests.support import COMMAND, IMAGES, PROJECT, command_after, eventually, run

DISK = IMAGES / "demo-disk.img"


def test_every_start_has_its_own_token(demo):
    with serving(COMMAND, DISK) as other:
        assert other.url.startswith(f"http://127.0.0.1:{other.port}/")
        assert len(other.prefix.strip("/")) == 32
        assert other.request(other.prefix).status == 200
        assert other.request(demo.prefix).status == 403


def test_it_listens_on_the_loopback_address_alone(demo):
    if sys.platform != "linux":
        pytest.skip("this reads Linux's table of sockets")
    with open("/proc/net/tcp") as table:
        listening = [line.split()[1] for line in table if line.split()[3] == "0A"]
    assert [one for one in listening if one.endswith(f":{demo.port:04X}")] == [
        f"0100007F:{demo.port:04X}"
    ]


@pytest.mark.parametrize("path", ["/", "/main.js", "/api/status", "//api/status", "/%C3%A9/"])
def test_nothing_answers_without_the_token(demo, path):
    answer = demo.request(path)
    assert answer.status == 403
    assert demo.prefix.strip("/").encode() not in answer.body


def test_part_of_the_token_is_not_enough(demo):
    assert demo.request(demo.prefix[:-2] + "/").status == 403
    assert demo.request(demo.prefix[:-1]).headers["location"] == demo.prefix


@pytest.mark.parametrize(
    ("header", "value", "status"),
    [
        ("Host", "127.0.0.1:{port}", 200),
        ("Host", "example.test:{port}", 403),
        ("Host", "127.0.0.1", 403),
        ("Host", "127.0.0.1:{port}.example.test", 403),
        ("Origin", "http://127.0.0.1:{port}", 200),
        ("Origin", "http://127.0.0.1:1", 403),
        ("Origin", "http://example.test", 403),
        ("Origin", "null", 403),
    ],
)
def test_other_hosts_and_origins_are_refused(demo, header, value, status):
    headers = {header: value.format(port=demo.port)}
    assert demo.request(f"{demo.prefix}api/status", **headers).status == status


@pytest.mark.parametrize("path", ["", "main.js", "api/status", "api/view?at=none", "none"])
def test_every_answer_carries_the_policy(demo, path):
    headers = demo.request(demo.prefix + path).headers
    policy = headers["content-security-policy"]
    assert policy.startswith("default-src 'none'; script-src 'self';")
    assert "unsafe" not in policy
    assert headers["x-content-type-options"] == "nosniff"
    assert headers["referrer-policy"] == "no-referrer"


@pytest.mark.parametrize("method", ["POST", "PUT", "DELETE", "PATCH"])
def test_nothing_of_the_library_can_be_written(demo, method):
    assert demo.request(f"{demo.prefix}api/view", method).status == 405


@pytest.mark.parametrize(
    "path",
    [
        "../server.py",
        "%2e%2e/server.py",
        "sound/..%2f..%2fserver.py",
        f"{PROJECT}/romfs/browse/page/main.js",
        "api/view?at=..",
        "api/view?at=demo-disk/../../images",
        f"api/audio?at={DISK}",
        "api/download?at=demo-disk&as=../demo-card.bin",
        "api/download?at=../README.md&as=folder",
        "api/audio?at=demo-disk%00",
    ],
)
def test_no_request_reaches_outside_the_tree(demo, path):
    assert demo.request(demo.prefix + path.replace(" ", "%20")).status == 404


@pytest.mark.parametrize("start", ["-1", "x", "²", "9" * 30])
def test_a_bad_number_is_refused(demo, start):
    assert demo.get("search", start=start).status == 400


def test_a_busy_port(demo):
    result = run("browse", "--no-open", "--port", demo.port, DISK)
    assert (result.returncode, result.stdout) == (4, "")
    assert f"port {demo.port} is in use" in result.stderr
    assert "--port" in result.stderr


def test_a_source_that_is_no_image():
    result = run("browse", "--no-open", PROJECT / "LICENSE")
    assert (result.returncode, result.stdout) == (3, "")
    assert "LICENSE" in result.stderr


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_it_stops_while_an_answer_hangs_and_frees_its_port(saved, tmp_path, stop):
    folder = saved(DISK.read_bytes(), "in/stuck.img").parent
    (tmp_path / "stuck.slow").touch()  # for ever, so an exit that waited would never come

    def ask():
        with suppress(OSError):
            server.get("view", at="stuck")

    with serving(with_hitches(tmp_path), folder) as server:
        threading.Thread(target=ask, daemon=True).start()
        eventually(lambda: server.states() == {"stuck": "reading"})
        with socket.create_connection(("127.0.0.1", server.port)):
            server.process.send_signal(stop)
            assert server.process.communicate(timeout=30) == ("", "")
        assert server.process.returncode == 0
    with serving(COMMAND, "--port", server.port, DISK) as again:
        assert again.ask("status")["name"] == DISK.name


def test_it_opens_the_browser_unless_told_not_to():
    command = command_after(
        "import webbrowser\nwebbrowser.open = lambda url: (print(url, flush=True), os._exit(0))"
    )
    printed, opened = run("browse", DISK, command=command).stdout.splitlines()
    assert printed == opened
    with serving(command, DISK) as server:
        assert server.when_read().process.poll() is None


def test_folders_that_had_to_be_renamed_are_told_of(saved):
    saved(DISK.read_bytes(), "in/same.iso")
    with serving(COMMAND, saved(DISK.read_bytes(), "in/same.img").parent) as server:
        assert "would have the same folder" in server.process.stderr.readline()
        assert list(server.when_read().states()) == ["same", "same (2)"]


def test_no_other_command_imports_the_framework():
    python = "sys.modules['starlette'] = sys.modules['uvicorn'] = None"
    assert run("find", IMAGES, "pad", command=command_after(python)).returncode == 0
