"""Where each family plays a sound without storing it: Roland's temporary areas."""

from romfs.formats.sysex.dumped import DumpedItem
from romfs.parameters.dt1 import address

# A patch goes where patch mode plays it, and on a JP to the upper part.
_ADDRESSES = {
    "JP-8080": {"patch": "01 00 40 00", "performance": "01 00 00 00"},
    "XV": {"patch": "1F 00 00 00", "performance": "10 00 00 00", "rhythm_set": "1F 10 00 00"},
    "JV-80": {"patch": "00 08 20 00", "performance": "00 00 10 00", "rhythm_set": "00 07 40 00"},
    "JV-1080": {"patch": "03 00 00 00", "performance": "01 00 00 00", "rhythm_set": "02 09 00 00"},
    "JD-990": {"patch": "03 00 00 00", "performance": "01 00 00 00", "rhythm_set": "04 00 00 00"},
}


def main_edit_buffer_of(item: DumpedItem) -> int | None:
    """Return the address at which an item is heard alone, and overwrites no stored one.

    Settings and recordings have none.
    """
    text = _ADDRESSES[item.family.name].get(item.kind.name)
    return address(text) if text else None


def edit_buffer_of(item: DumpedItem) -> int | None:
    """Return the edit buffer that an item came from, or else its main one.

    A part's patch stays with that part, so that a performance can be put together again.
    """
    main = main_edit_buffer_of(item)
    # Not `item.slot`: a JP patch that came without its stored performance has none.
    position = item.family.locate(item.address)
    return item.address if main is not None and position and position.slot is None else main
