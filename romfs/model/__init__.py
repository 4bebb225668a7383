"""What an image holds, typed and lazy. Formats fill it; outputs, the layout and reports read it."""

from romfs.model.document import Document
from romfs.model.image import Image
from romfs.model.item import Attachment, Item, SampleItem, Section

__all__ = ["Attachment", "Document", "Image", "Item", "SampleItem", "Section"]
