"""Keeps the imports of earlier releases working, by the table beside this file."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from app.old_names.table import MOVED, RENAMED


class Finder:
    """Python asks it about every import, before its own finders."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        if not (name.startswith("app.") and name[4:] in MOVED):
            return None
        # An upgrade in place may leave the folder of an old package behind.
        if (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _Loader(name, spec.origin)
            return spec
        return ModuleSpec(name, _Loader(name, ""), is_package=True)


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        paths = [f"app.{home}" for home in MOVED[self.name[4:]].split()]
        if self.path:
            super().exec_module(module)
        else:
            for home in reversed(paths):
                names = vars(import_module(home)).items()
                vars(module).update({name: it for name, it in names if not name.startswith("_")})

        def look_up(name: str) -> Any:
            homes = [] if name.startswith("_") else [module, *map(import_module, paths)]
            for wanted in (name, RENAMED.get(name, name)):
                for home in homes:
                    if wanted in vars(home):
                        return vars(home)[wanted]
            raise AttributeError(f"module {self.name!r} has no attribute {name!r}")

        vars(module)["__getattr__"] = look_up


sys.meta_path.insert(0, Finder())
