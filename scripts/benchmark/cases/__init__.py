"""What is measured, and what it must reach. Each module lists its functions in `CASES`."""

from importlib import import_module
from pkgutil import iter_modules

ALL = {
    case.__name__: case
    for module in iter_modules(__path__)
    for case in import_module(f"{__name__}.{module.name}").CASES
}
