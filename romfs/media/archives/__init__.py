"""Archives and compressed files. Each module is imported only when its kind is met."""
