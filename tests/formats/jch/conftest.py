import shutil
import subprocess
from contextlib import ExitStack

import pytest
import soundfile

import romfs
from tests.conftest import unavailable


@pytest.fixture
def tree(tmp_path):
    """tree(data) is the root of those bytes, saved as a file."""
    with ExitStack() as stack:

        def open_bytes(data, name="tune.prg", **options):
            (tmp_path / name).write_bytes(data)
            return stack.enter_context(romfs.open(tmp_path / name, **options))

        yield open_bytes


@pytest.fixture
def sidplayfp(tmp_path):
    """sidplayfp(root, seconds, *options) is the sound of a song's song.sid, in mono."""
    program = shutil.which("sidplayfp")
    if not program:
        unavailable("sidplayfp is not installed")

    def play(root, seconds, *options):
        sid, wav = tmp_path / "song.sid", tmp_path / "song.wav"
        sid.write_bytes((root / "song.sid").read_bytes())
        subprocess.run(
            [program, f"-t{seconds}", "-m", "--delay=0", *options, f"-w{wav}", sid],
            env={"HOME": str(tmp_path)},  # it reads and writes settings there
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=True,
            timeout=120,
        )
        return soundfile.read(wav)[0]

    return play
