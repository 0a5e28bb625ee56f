"""Works out simple formulas, to tell whether a saved value still follows from its inputs."""

import ast
import math
import operator
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from app.files.grid import Address
from app.stats.normal import tail, z_of_tail

LONGEST_FORMULA = 200
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "ABS": abs,
    "EXP": math.exp,
    "LN": math.log,
    "SQRT": math.sqrt,
    "NORMSDIST": lambda z, cumulative=1: tail(-z) if cumulative else math.nan,
    "NORMSINV": lambda p: -z_of_tail(p),
}
_REFERENCE = re.compile(r"(?<![\w.])(\$?)([A-Z]{1,3})(\$?)(\d{1,7})(?![\w(])")
_DECORATION = re.compile(r"_XLFN\.|\$|(?<=[A-Z])\.(?=[A-Z])")


def address_of(reference: str) -> Address:
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :][:8]), _place_of(letters)


@lru_cache(maxsize=1024)
def _place_of(letters: str) -> int:
    from openpyxl.utils import column_index_from_string

    return int(column_index_from_string(letters)) - 1


def moved(formula: str, origin: Address, target: Address) -> str:
    """As it reads when it is filled into another cell; empty if it is too long to matter."""
    from openpyxl.utils import get_column_letter

    def shifted(found: re.Match[str]) -> str:
        fixed_column, letters, fixed_row, row = found.groups()
        if not fixed_column and target[1] != origin[1]:
            letters = get_column_letter(_place_of(letters) + 1 + target[1] - origin[1])
        return f"{letters}{row if fixed_row else int(row) + target[0] - origin[0]}"

    try:
        return _REFERENCE.sub(shifted, formula) if len(formula) <= LONGEST_FORMULA else ""
    except ValueError:
        return ""


def worked_out(formula: str, value_at: Callable[[str], float]) -> float | None:
    """None for any formula beyond arithmetic and the normal distribution on its own sheet."""

    def value(node: Any) -> float:
        match node:
            case ast.Constant(value=int() | float() as number):
                return float(number)
            case ast.Name(id=name):
                return 1.0 if name == "TRUE" else value_at(name)
            case ast.BinOp():
                return _OPERATORS[type(node.op)](value(node.left), value(node.right))
            case ast.UnaryOp():
                return _OPERATORS[type(node.op)](value(node.operand))
            case ast.Call(func=ast.Name(id=name)):
                return _FUNCTIONS[name](*map(value, node.args))
        raise KeyError(node)

    plain = _DECORATION.sub("", formula.upper().lstrip("= "))
    if len(plain) > LONGEST_FORMULA or not re.fullmatch(r"[A-Z\d.+\-*/(), ]+", plain):
        return None
    try:
        found = value(ast.parse(plain, mode="eval").body)
    except (SyntaxError, LookupError, ValueError, TypeError, ArithmeticError):
        return None
    return found if math.isfinite(found) else None
