"""Coverage-guided fuzzing of one seed: NAME FOLDER, then libFuzzer's own flags."""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["romfs"]):
    from tests.contract.rule import hold_to_the_rule
    from tests.contract.seeds import seed

    name, folder, *flags = sys.argv[1:]
    original = seed(name)
    workplace = tempfile.TemporaryDirectory()
    image = Path(workplace.name, "fuzzed.img")

    def try_one(essence):
        image.write_bytes(original.with_essence(essence))
        hold_to_the_rule(image, as_stored=len(essence) % 2)

    try_one(original.essence)  # romfs imports lazily, and only what it imports here is watched

Path(folder).mkdir(parents=True, exist_ok=True)
Path(folder, "seed").write_bytes(original.essence)
limits = [f"-max_len={len(original.essence) + 64}", "-timeout=20", "-rss_limit_mb=1024"]
atheris.Setup([sys.argv[0], folder, f"-artifact_prefix={folder}-", *limits, *flags], try_one)
atheris.Fuzz()
