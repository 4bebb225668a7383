"""The files of images/. Running this module writes them."""

from tests.builders import demo_bank, demo_card, demo_disk, demo_s5xx, demo_song
from tests.support import IMAGES

BUILDERS = {
    "demo-bank.syx": demo_bank.build,
    "demo-card.bin": demo_card.build,
    "demo-disk.img": demo_disk.build,
    "demo-floppy.img": demo_s5xx.build,
    "demo-song.prg": demo_song.build,
}

if __name__ == "__main__":
    for name, build in BUILDERS.items():
        (IMAGES / name).write_bytes(build())
