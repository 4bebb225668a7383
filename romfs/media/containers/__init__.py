"""CD and floppy containers. Each module is imported only when its kind is met."""
