"""romfs check."""

import sys
from argparse import Namespace
from contextlib import suppress

from romfs.check import Problem, problems
from romfs.cli.arguments import options_of
from romfs.cli.terminal import DIM, RED, YELLOW, paint, plural
from romfs.library import Library
from romfs.outputs.json import to_json
from romfs.tree.names import printable


def check(arguments: Namespace) -> int:
    damage: list[Problem] = []
    remarks: list[Problem] = []
    with Library(arguments.source, options_of(arguments)) as library:
        for problem in problems(library.root):
            (damage if problem.is_damage else remarks).append(problem)
            if not arguments.json:
                label = paint("problem", RED) if problem.is_damage else paint("remark ", YELLOW)
                _say(f"{label}  {paint(problem.item)}: {paint(problem.cause)}")
    if arguments.json:
        report = {
            "source": printable(arguments.source),
            "ok": not damage,
            "problems": [_describe(problem) for problem in damage],
            "remarks": [_describe(problem) for problem in remarks],
        }
        with suppress(BrokenPipeError):
            sys.stdout.buffer.write(to_json(report))
    else:
        verdict = plural(len(damage), "problem") if damage else "no damage"
        aside = paint(f" ({plural(len(remarks), 'remark')})", DIM) if remarks else ""
        _say(f"{paint(arguments.source)}: {verdict}{aside}")
    return 1 if damage else 0


def _say(line: str) -> None:
    with suppress(BrokenPipeError):  # the exit code must be true even if nobody reads to the end
        print(line)


def _describe(problem: Problem) -> dict[str, str]:
    return {"item": problem.item, "cause": printable(problem.cause)}
