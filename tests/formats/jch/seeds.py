from tests.builders import demo_song
from tests.builders.jch import Disk, psid
from tests.builders.packed_jch import small_tune

SEEDS = {
    "packed-tune": small_tune,
    "packed-psid": lambda: psid(small_tune(base=0xB100), entries=(0xB100, 0xB103), subtunes=2),
    "packed-d64": lambda: Disk([(b"PACKED", small_tune()), (b"SONG", demo_song.build())]).data,
}
