"""The log of a mount. Import it only where a line is written, as logging is slow to import."""

import logging

log = logging.getLogger("romfs")
# Commands and programs report problems themselves, so only a server adds a handler that prints.
log.addHandler(logging.NullHandler())
