import argparse
import compileall
import os
import platform
import tempfile
import time
from pathlib import Path

import romfs
from scripts.benchmark import cases
from scripts.benchmark.measure import Bench, show, stolen_seconds

parser = argparse.ArgumentParser(prog="scripts/bench", description="Needs 4 GB of RAM disk.")
parser.add_argument("cases", nargs="*", metavar="CASE", help=f"some of {', '.join(cases.ALL)}")
parser.add_argument("--runs", type=int, default=7, help="of each contender (default: 7)")
parser.add_argument("--ram-disk", default="/dev/shm", help="where to work (default: /dev/shm)")
parser.add_argument("--srjv", type=Path, help="a copy of PythonBlue/SRJV, to run its extractor")
arguments = parser.parse_args()
if unknown := set(arguments.cases) - set(cases.ALL):
    parser.error(f"no such case: {', '.join(unknown)}")

# An installed package has its bytecode, as the peers do.
compileall.compile_dir(Path(romfs.__file__).parent, quiet=1)
print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
with tempfile.TemporaryDirectory(prefix="romfs-bench-", dir=arguments.ram_disk) as folder:
    for variable in ("XDG_CACHE_HOME", "XDG_DATA_HOME"):  # not the user's own index and settings
        os.environ[variable] = os.path.join(folder, variable)
    bench = Bench(Path(folder), arguments.runs, arguments.srjv)
    for name in arguments.cases or cases.ALL:
        started, stolen = time.monotonic(), stolen_seconds()
        cases.ALL[name](bench)
        share = (stolen_seconds() - stolen) / (time.monotonic() - started) / os.cpu_count()
        show("(processor time lost to the host)", 100 * share, "%")
