"""The command `romfs check`."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from romfs.check import problems
from romfs.cli import terminal
from romfs.cli.arguments import options_of
from romfs.cli.reporting import ONE_PASS_CACHE_BYTES
from romfs.cli.terminal import DIM, RED, YELLOW, paint, plural
from romfs.library import Library
from romfs.outputs.json import to_json
from romfs.problems import Problem
from romfs.systems import system
from romfs.tree.names import printable


def check(arguments: Namespace) -> int:
    """Print every problem and remark, and return 1 if there is damage."""
    damage: list[Problem] = []
    remarks: list[Problem] = []
    options = options_of(arguments)
    with Library(arguments.source, options, cache_bytes=ONE_PASS_CACHE_BYTES) as library:
        for problem in problems(library.root):
            (damage if problem.is_damage else remarks).append(problem)
            if not arguments.json:
                label = paint("problem", RED) if problem.is_damage else paint("remark ", YELLOW)
                _say(f"{label}  {paint(_item(problem))}: {paint(problem.text)}")
    if arguments.json:
        report = {
            "source": printable(arguments.source),
            "ok": not damage,
            "problems": [_describe(problem) for problem in damage],
            "remarks": [_describe(problem) for problem in remarks],
        }
        with _ignoring_closed_pipe():
            terminal.write(to_json(report))
    else:
        verdict = plural(len(damage), "problem") if damage else "no damage"
        aside = paint(f" ({plural(len(remarks), 'remark')})", DIM) if remarks else ""
        _say(f"{paint(arguments.source)}: {verdict}{aside}")
    return 1 if damage else 0


def _say(line: str) -> None:
    with _ignoring_closed_pipe():
        terminal.say(line)


@contextmanager
def _ignoring_closed_pipe() -> Iterator[None]:
    """Ignore a closed pipe, as the exit code must be true even if nobody reads to the end."""
    try:
        yield
    except OSError as error:
        if not system.is_closed_pipe(error):
            raise


def _item(problem: Problem) -> str:
    return "/".join(problem.place) or "."


def _describe(problem: Problem) -> dict[str, str]:
    return {"item": _item(problem), "cause": printable(problem.text)}
