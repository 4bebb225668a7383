import mido
import numpy as np

from tests.builders import sounds
from tests.builders.srjv80 import CardBuilder
from tests.support import read_wav


def only(paths):
    (path,) = paths
    return path


def wav(root, number):
    return read_wav(only(root.glob(f"Samples/{number:04} *.wav")))


def sums(root, number):
    """A sample's frames as the chip's sums."""
    frames = wav(root, number).frames
    assert not np.any(frames % 64)
    return (frames // 64).tolist()


def messages(path):
    """The model, address and data of each DT1 in a .syx, read by mido and with its sum checked."""
    found = []
    for message in mido.parse_all(path.read_bytes()):
        maker, device, model, command, *body = message.data
        assert (maker, device, command, sum(body) % 128) == (0x41, 0x10, 0x12, 0)
        found.append((model, bytes(body[:4]).hex(" "), bytes(body[4:-1])))
    return found


def small_card(blocks=1, **options):
    """One multisample, Sine, of two looped samples."""
    card = CardBuilder(blocks, **options)
    low, high = (card.sample(sounds.sine(50, 1000), 500, root=root) for root in (48, 72))
    card.multisample("Sine", [(59, low), (127, high)])
    return card
