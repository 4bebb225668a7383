"""Writes into FOLDER a bank, a card, and under waves/ both ROM sets and Roland's 22 boards."""

import sys
from pathlib import Path

from romfs.jv.boards import BOARDS
from romfs.jv.tables import Sound, jv1080
from tests.builders import jv_rom, sounds, srjv80

folder = Path(sys.argv[1])
waves = folder / "waves"
waves.mkdir(parents=True)
for model, files in (("jv880", jv_rom.jv880_set()), ("jv1080", jv_rom.jv1080_set())):
    for number, data in enumerate(files):
        (waves / f"{model} {number}.bin").write_bytes(data)
for board in BOARDS:
    card = srjv80.CardBuilder(2, board.label)
    card.multisample("Sine", [(127, card.sample(sounds.sine(100, 300), 100))])
    (waves / f"{board.product}.bin").write_bytes(card.dump())


def tones(number):
    internal = [jv_rom.jv1080_tone("INT-A", number + 40 * tone + 1) for tone in range(3)]
    return [*internal, {"wave_group_id": 6, "wave_number": 1}][: 1 + number % 4]


records = [srjv80.patch(jv1080.PATCH, f"Patch {n + 1}", *tones(n)) for n in range(128)]
bank = b"".join(Sound.from_record(jv1080.PATCH, record).syx() for record in records)
(folder / "bank.syx").write_bytes(bank)
card.bank(jv1080.PATCH, records)
(folder / "card.bin").write_bytes(card.dump())
