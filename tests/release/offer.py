"""What a release offers to programs. `python -m tests.release.offer` prints it for pinning."""

import inspect
import json
import re
import tempfile
from pathlib import Path

import romfs
import romfs.path
from tests.support import IMAGES, run, snapshot

DEMOS = ("demo-bank.syx", "demo-card.bin", "demo-disk.img", "demo-floppy.img", "demo-song.prg")
# The trees that are pinned besides the default one, as keywords of `romfs.open`.
CHOICES = {
    "all instruments": {"instruments": "sfz,dspreset,sf2,adv"},
    "for the hardware": {"deemphasis": True, "edit_buffer": True},
}
REPORTS = (
    ("info", "--json", "."),
    ("info", "--json", "demo-disk.img"),
    ("info", "--json", "demo-disk.img", "Patches/0001*"),
    ("info", "--json", "demo-card.bin", "Multisamples/001*"),
    ("info", "--json", "demo-song.prg", "instruments.json"),
    ("info", "--json", "demo-floppy.img"),
    ("check", "--json", "demo-card.bin"),
    ("find", "--json", ".", "pad"),
)


def keys_of(value, prefix=""):
    """Every key of a JSON value, as `zones[].sample.name`."""
    if isinstance(value, list):
        return {key for member in value for key in keys_of(member, f"{prefix}[]")}
    if not isinstance(value, dict):
        return set()
    below = (keys_of(member, f"{prefix}.{key}") for key, member in value.items())
    return {f"{prefix}.{key}" for key in value}.union(*below)


def files(demo, **options):
    """Each path, and its JSON keys."""
    with romfs.open(IMAGES / demo, **options) as root:
        return {
            path: keys_of(json.loads(data)) if path.endswith(".json") else set()
            for path, data in snapshot(root).items()
        }


def report_keys(arguments):
    return keys_of(json.loads(run(*arguments, cwd=IMAGES).stdout))


def found(word):
    """The paths that `romfs find` prints for the demos, in its order."""
    return run("find", ".", word, cwd=IMAGES).stdout.splitlines()


def flags(command):
    return set(re.findall(r"(?<![\w-])--?[a-zA-Z][\w-]*", run(*command.split(), "--help").stdout))


def exit_codes():
    with tempfile.TemporaryDirectory() as folder:
        disk = IMAGES / "demo-disk.img"
        short, text = Path(folder, "short.img"), Path(folder, "text.img")
        short.write_bytes(disk.read_bytes()[:-100_000])
        text.write_text("no image")
        cases = {
            "done": ("check", disk),
            "extracted": ("extract", disk, Path(folder, "out")),
            "damage in check": ("check", short),
            "damage in extract": ("extract", short, Path(folder, "short")),
            "unknown flag": ("ls", disk, "--no-such-flag"),
            "no such path": ("cat", disk, "nothing"),
            "a folder as a file": ("cat", disk, "Samples"),
            "nothing to describe": ("info", disk, "Samples"),
            "not recognised": ("info", text),
            "no such source": ("ls", Path(folder, "absent")),
            "cannot write": ("extract", disk, text / "out"),
            "nothing mounted": ("unmount", folder),
            "found": ("find", disk, "pad"),
            "nothing found": ("find", disk, "xylophonist"),
            "no such kind": ("find", disk, "pad", "--kind", "nothing"),
            "no such instrument format": ("ls", disk, "--instruments", "nothing"),
            "as stored in a SoundFont": ("ls", disk, "--as-stored", "--instruments", "sf2"),
            "no such waves": ("ls", disk, "--waves", Path(folder, "absent")),
        }
        return {case: run(*arguments).returncode for case, arguments in cases.items()}


def python_names():
    """Each public name: the parameters of a function, the bases of an error."""

    def facts(value):
        if inspect.isclass(value):
            return [base.__name__ for base in value.__mro__]
        if not inspect.isfunction(value):
            return []
        parameters = inspect.signature(value).parameters.values()
        return [
            f"{'*' if p.kind is p.KEYWORD_ONLY else place} {p.name}"
            + ("" if p.default is p.empty else f"={p.default!r}")
            for place, p in enumerate(parameters)
        ]

    names = {f"romfs.{name}": facts(getattr(romfs, name)) for name in romfs.__all__}
    for name, member in vars(romfs.path.RomPath).items():
        is_operator = name.endswith("__") and inspect.isfunction(member) and name != "__init__"
        if is_operator or not name.startswith("_"):
            names[f"RomPath.{name}"] = facts(member)
    return names


def _offer():
    commands = re.findall(r"(?m)^    ([a-z-]+)\b", run("--help").stdout)
    key_sets, paths = [], {}
    for demo in DEMOS:
        for path, keys in files(demo).items():
            if (joined := " ".join(sorted(keys))) not in key_sets:
                key_sets.append(joined)
            paths.setdefault(demo, {})[path] = key_sets.index(joined)
    return {
        "paths": paths,
        "key_sets": key_sets,
        "chosen_paths": {
            choice: {demo: sorted(set(files(demo, **options)) - set(paths[demo])) for demo in DEMOS}
            for choice, options in CHOICES.items()
        },
        "found": {word: found(word) for word in ("pad", "bell", "a")},
        "reports": {" ".join(r): " ".join(sorted(report_keys(r))) for r in REPORTS},
        "flags": {command: " ".join(sorted(flags(command))) for command in ("", *commands)},
        "exit_codes": exit_codes(),
        "python": python_names(),
    }


if __name__ == "__main__":
    print(json.dumps(_offer(), indent=1))
