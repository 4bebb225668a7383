"""Parameter maps as tables of data, shared by every format that stores the same parameters."""
