"""Running out of something is reported as that, with a remedy and no traceback."""

import pytest

from tests.support import COMMAND, IMAGES, run, run_after

CARD = IMAGES / "demo-card.bin"
LIMITED = """
import resource, romfs.cli.arguments, romfs.cli.{command}, romfs.cli.progress
romfs.cli.arguments.parse(sys.argv[1:])  # argparse imports more as it goes
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + {spare_bytes},) * 2)
"""


@pytest.mark.parametrize("spare_megabytes", [3, 12])
def test_out_of_memory(spare_megabytes):
    limited = LIMITED.format(command="check", spare_bytes=spare_megabytes << 20)
    result = run_after(limited, "check", CARD)
    assert result.returncode in (1, 3)
    assert "demo-card.bin" in result.stdout + result.stderr
    assert "out of memory" in result.stdout + result.stderr
    assert "Traceback" not in result.stderr


@pytest.mark.parametrize("most", [4, 5])
def test_too_many_open_files(most, tmp_path):
    limit = ["sh", "-c", f'ulimit -n {most}; exec "$@"', "sh", *COMMAND]
    result = run("extract", CARD, tmp_path, command=limit)
    assert result.returncode in (0, 1, 3)
    assert (result.returncode == 0) == ("many" not in result.stderr)
    assert "cannot write" not in result.stderr


def test_a_denied_mount_names_what_works_without_one(fuse, tmp_path):
    result = run("mount", CARD, tmp_path, "-o", "no_such_option")
    assert result.returncode == 4
    assert "romfs extract" in result.stderr and "romfs browse" in result.stderr
