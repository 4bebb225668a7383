"""XML as text. Presets have thousands of elements, which a tree of objects writes too slowly."""

from collections.abc import Mapping, Sequence

from romfs.tree.names import printable

_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"})


def element(
    tag: str,
    attributes: Mapping[str, str | float] | str | None = None,
    children: Sequence[str] = (),
    digits: int = 4,
) -> str:
    """Return an element as indented text.

    `children` are elements too, and `attributes` may come from `attribute_text`.
    """
    if attributes and not isinstance(attributes, str):
        attributes = attribute_text(attributes, digits)
    head = f"{tag} {attributes}" if attributes else tag
    if not children:
        return f"<{head} />"
    body = "\n".join(children).replace("\n", "\n  ")
    return f"<{head}>\n  {body}\n</{tag}>"


def attribute_text(attributes: Mapping[str, str | float], digits: int = 4) -> str:
    """Return the attributes as text, with fractions rounded to `digits` places."""
    return " ".join([f'{name}="{value_text(value, digits)}"' for name, value in attributes.items()])


def value_text(value: str | float, digits: int = 4) -> str:
    """Return a value as it stands between an attribute's quotes."""
    if isinstance(value, str):
        return printable(value).translate(_ESCAPES)
    if isinstance(value, float):
        return f"{round(value, digits) + 0:.{digits}f}".rstrip("0").rstrip(".")
    return "true" if value is True else "false" if value is False else str(value)
