"""Keeps the imports of earlier releases working, by the table beside this file."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from app.old_names.table import ADAPTED, MOVED, RENAMED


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

        def look_up(name: str) -> Any:
            if not name.startswith("_"):
                for home in (module, *map(import_module, paths)):
                    if name in (found := _names_in(home)):
                        return found[name]
            raise AttributeError(f"module {self.name!r} has no attribute {name!r}")

        if self.path:
            super().exec_module(module)
            vars(module)["__getattr__"] = look_up
            return
        homes = [*map(import_module, paths)]
        names = {name: it for home in reversed(homes) for name, it in _names_in(home).items()}
        if self.name.startswith("app.trial."):
            adapters = vars(import_module("app.old_names.adapters"))
            names |= {name: adapters[name] for name in ADAPTED if name in names}
        starred = [name for name, it in names.items() if not isinstance(it, ModuleType)]
        vars(module).update(names, __all__=starred, _homes=homes)
        module.__class__ = _OldModule


class _OldModule(ModuleType):
    _homes: list[ModuleType]

    def __setattr__(self, name: str, value: object) -> None:
        """An assignment reaches the new module too, as a program that patches a name expects."""
        for home in self._homes:
            for own in {name, RENAMED.get(name, name)} & vars(home).keys():
                if vars(home)[own] is vars(self).get(name):
                    setattr(home, own, value)
        super().__setattr__(name, value)


def _names_in(home: ModuleType) -> dict[str, Any]:
    names = {name: it for name, it in vars(home).items() if not name.startswith("_")}
    return {old: names[new] for old, new in RENAMED.items() if new in names} | names


sys.meta_path.insert(0, Finder())
