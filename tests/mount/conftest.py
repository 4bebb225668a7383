import subprocess

import pytest

from tests.support import COMMAND, IMAGES, eventually, is_mounted, names, run, snapshot


@pytest.fixture(params=["pyfuse3", "mfusepy"])
def driver(request, fuse):
    return f"--driver={request.param}"


@pytest.fixture(scope="package")
def extracted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("extracted")
    assert run("extract", IMAGES, folder).returncode == 0
    return snapshot(folder)


@pytest.fixture
def foreground(driver, tmp_path):
    """foreground(source) is a running `romfs mount -f` and its mount point, which it made."""
    point, started = tmp_path / "made here", []

    def start(source=IMAGES / "demo-disk.img", *flags, command=COMMAND):
        arguments = [*command, "mount", "-f", driver, *flags, source, point]
        started.append(subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True))
        eventually(lambda: is_mounted(point))
        assert names(point)
        return started[-1], point

    yield start
    run("unmount", "--lazy", point)
    for process in started:
        process.kill()
        process.wait()
        process.stderr.close()
