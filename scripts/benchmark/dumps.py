"""Writes one of the slowest SysEx files: NAME PATH."""

import sys
from pathlib import Path

from tests.builders.worst_dumps import OPENING, TOO_MANY_MESSAGES

Path(sys.argv[2]).write_bytes((OPENING | TOO_MANY_MESSAGES)[sys.argv[1]]())
