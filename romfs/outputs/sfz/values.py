"""Numbers as SFZ takes them."""

MOST_SECONDS = 100
# Controllers that players work out for each note.
VELOCITY_CC, RANDOM_CC, ALTERNATE_CC = 131, 135, 137
BIPOLAR_CURVE = 1


def number(value: float, low: float = -12000, high: float = 12000) -> str:
    """Return a value as text, within the limits and to three decimal places."""
    return f"{round(high if value > high else low if value < low else value, 3) + 0:g}"


def seconds(value: float) -> str:
    return number(value, 0, MOST_SECONDS)
