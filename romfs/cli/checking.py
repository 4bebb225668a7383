"""romfs check."""

import sys
from argparse import Namespace

from romfs.catalog import Library
from romfs.check import Problem, problems
from romfs.cli.terminal import DIM, RED, YELLOW, paint, plural
from romfs.render.json import to_json


def check(arguments: Namespace) -> int:
    damage: list[Problem] = []
    remarks: list[Problem] = []
    with Library(arguments.source) as library:
        for problem in problems(library.root):
            (damage if problem.is_damage else remarks).append(problem)
            if not arguments.json:
                label = paint("problem", RED) if problem.is_damage else paint("remark ", YELLOW)
                print(f"{label}  {paint(problem.item)}: {paint(problem.cause)}")
    if arguments.json:
        report = {
            "source": paint(arguments.source),
            "ok": not damage,
            "problems": [_describe(problem) for problem in damage],
            "remarks": [_describe(problem) for problem in remarks],
        }
        sys.stdout.buffer.write(to_json(report))
    else:
        verdict = plural(len(damage), "problem") if damage else "no damage"
        aside = paint(f" ({plural(len(remarks), 'remark')})", DIM) if remarks else ""
        print(f"{paint(arguments.source)}: {verdict}{aside}")
    return 1 if damage else 0


def _describe(problem: Problem) -> dict[str, str]:
    return {"item": problem.item, "cause": paint(problem.cause)}
