""".SVD files: the user memory of an XP or XV, as the instrument saves it to a disk or a card.

A record is an item's SysEx data with the unused bits squeezed out. `directory` finds the chunks,
`xp` and `xv` unpack their records, and `backup` makes of them the items that a dump would give.
"""
