"""The romfs command with pyfuse3's requests run by plain trio: WAY, then its arguments."""

import sys

import pyfuse3
import trio

from romfs import cli
from romfs.mount import pyfuse3_driver as driver


class TrioLoop:
    def run(self, first_request):
        trio.run(pyfuse3.main)


async def in_place(work, *arguments):
    return work(*arguments)


run_job = {"threads": trio.to_thread.run_sync, "in-place": in_place}[sys.argv.pop(1)]
driver.RequestLoop = TrioLoop
driver.Job = lambda caller, work, *arguments: run_job(work, *arguments)
cli.main()
