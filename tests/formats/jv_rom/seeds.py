from tests.builders.containers import tar_of
from tests.builders.jv_rom import jv880_set, jv1080_set

SEEDS = {
    "jv880-program": lambda: jv880_set(waves=8, banks=1)[0],
    "jv880-set": lambda: tar_of(dict(zip("abc", jv880_set(False, 8, banks=0), strict=True))),
    "jv1080-program": lambda: jv1080_set(banks=())[0],
}
