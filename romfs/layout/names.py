"""What the folders and files of an image are called."""

from collections.abc import Sequence

from romfs.model import Attachment, Image, Item, Section
from romfs.model.item import ImageItem
from romfs.tree.names import DAMAGED_SUFFIX, item_name

INFO_NAME = "info.json"
SAMPLE_INDEX_NAME = "samples.json"
_LONGEST_IMAGE_NAME = 40

# Those that are not just the kind in the plural. Images inside an image stand at its top.
_FOLDERS = {"patch": "Patches", "stereo": "Stereo", "system": "System", "song": "", "disk": ""}


def by_folder(sections: Sequence[Section]) -> dict[str, list[Section]]:
    """Group sections by the name of their folder, in the order of each folder's first section."""
    folders: dict[str, list[Section]] = {}
    for section in sections:
        folders.setdefault(_kind_folder(section), []).append(section)
    return folders


def _kind_folder(section: Section) -> str:
    return _FOLDERS.get(section.kind, section.kind.replace("_", " ").title() + "s")


def bank_stem(image: Image, section: Section) -> str:
    """Return the stem of a bank's file. It names the image, as the file is dragged away alone."""
    return item_name(
        "", f"{image.name[:_LONGEST_IMAGE_NAME]} {section.bank} {_kind_folder(section)}"
    ).lstrip(".")


def part_stem(whole_stem: str, part: int, parts: int) -> str:
    """Return the stem of one of the files into which a large bank is split."""
    return f"{whole_stem} (part {part})" if parts > 1 else whole_stem


def bank_folder(section: Section) -> str:
    """Return the name of the folder for a section's bank."""
    return item_name("", section.bank)


def stem(item: Item) -> str:
    """Return the name of an item's files, less their suffix."""
    text = item_name(item.label, item.name or item.untitled)
    return f"{text} ({item_name('', item.qualifier)})" if item.qualifier else text


def folder_name(item: Item) -> str:
    """Return the name of a composite item's folder."""
    return stem(item) + DAMAGED_SUFFIX * (isinstance(item, ImageItem) and item.is_damaged)


def attachment_name(item_stem: str, attachment: Attachment) -> str:
    """Return the name of a file that an item's format makes for it."""
    return item_stem + DAMAGED_SUFFIX * attachment.is_damaged + attachment.name
