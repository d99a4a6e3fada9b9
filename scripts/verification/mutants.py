"""Every small change that can be made to the hardware's source, listed mechanically."""

from __future__ import annotations

import ast
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

_SWAPS: dict[type[ast.AST], type] = {
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
    ast.Lt: ast.LtE,
    ast.LtE: ast.Lt,
    ast.Gt: ast.GtE,
    ast.GtE: ast.Gt,
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.LShift: ast.RShift,
    ast.RShift: ast.LShift,
    ast.BitAnd: ast.BitOr,
    ast.BitOr: ast.BitAnd,
    ast.BitXor: ast.BitOr,
}
#: Nothing in these describes logic.
_IGNORED_NODES = (ast.Raise, ast.Assert, ast.JoinedStr)
_IGNORED_FIELDS = ("annotation", "returns", "decorator_list")


@dataclass(frozen=True)
class Mutant:
    """In `file`, the expression `old` becomes `new`."""

    file: str
    line: int
    old: str
    new: str
    #: Where `old` stands, in bytes.
    span: tuple[int, int]
    #: The lines of its statement, or none if that runs when the module is imported.
    lines: range
    #: The text of `line`, with no indent.
    source: str

    @property
    def key(self) -> tuple[str, str, str, str]:
        """What names it while the lines around it change."""
        return self.file, self.source, self.old, self.new

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.old} → {self.new}"

    def plant(self, root: Path) -> None:
        """Make the change in the checkout at `root`."""
        text, (start, end) = (root / self.file).read_bytes(), self.span
        (root / self.file).write_bytes(text[:start] + f"({self.new})".encode() + text[end:])


def _changes(node: ast.AST) -> Iterator[ast.expr | str]:
    """What an expression may become."""
    match node:
        case ast.Compare(left, [op], others) if type(op) in _SWAPS:
            yield ast.Compare(left, [_SWAPS[type(op)]()], others)
        case ast.BinOp(left, op, right) if type(op) in _SWAPS:
            yield ast.BinOp(left, _SWAPS[type(op)](), right)
            if isinstance(op, ast.BitAnd | ast.BitOr):
                yield from (left, right)
        case ast.UnaryOp(ast.Invert(), operand):
            yield operand
        case ast.Constant(value) if type(value) is int:
            yield str(0 if value == 1 else value + 1)
        case ast.Call(ast.Name("Mux"), [_, chosen, otherwise]):
            yield from (chosen, otherwise)
        case ast.Call(ast.Name("Signal") | ast.Attribute(ast.Name("Signal"), "like"), [_]):
            yield f"{ast.unparse(node)}[:-1]"
        case ast.Call(ast.Attribute(_, "eq")):
            yield "[]"
        case ast.Call(ast.Attribute(value, "any" | "all" as name), []):
            other = "all" if name == "any" else "any"
            yield ast.Call(ast.Attribute(value, other, ast.Load()), [], [])
        case ast.Call(ast.Attribute(_, "If" | "Elif") as branch, [_]):
            yield ast.Call(branch, [ast.Constant(1)], [])


def _expressions(node: ast.AST, lines: range, called: bool) -> Iterator[tuple[ast.expr, range]]:
    """Each expression under `node`, with its statement's lines if that is inside a function."""
    if isinstance(node, _IGNORED_NODES):
        return
    if isinstance(node, ast.expr):
        yield node, lines
    elif isinstance(node, ast.stmt) and called:
        body = getattr(node, "body", None)
        lines = range(node.lineno, body[0].lineno if body else (node.end_lineno or 0) + 1)
    for field, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST) and field not in _IGNORED_FIELDS:
                inside = called or (isinstance(node, ast.FunctionDef) and field == "body")
                yield from _expressions(child, lines, inside)


def _places(root: Path, file: str) -> Iterator[tuple[ast.expr, Mutant]]:
    """Each expression of a file, with a mutant of it that lacks only its `new`."""
    text, starts = (root / file).read_bytes(), [0, 0]
    for line in text.splitlines(keepends=True):
        starts.append(starts[-1] + len(line))
    for node, lines in _expressions(ast.parse(text), range(0), called=False):
        start = starts[node.lineno] + node.col_offset
        end = starts[node.end_lineno or 0] + (node.end_col_offset or 0)
        source = text[starts[node.lineno] : starts[node.lineno + 1]].decode().strip()
        yield node, Mutant(file, node.lineno, "", "", (start, end), lines, source)


def mutants(root: Path, folder: str = "hw") -> Iterator[Mutant]:
    """All of them, in an order that depends on the source alone."""
    for path in sorted((root / folder).rglob("*.py"), key=Path.as_posix):
        for node, place in _places(root, path.relative_to(root).as_posix()):
            for change in _changes(node):
                new = change if isinstance(change, str) else ast.unparse(change)
                yield replace(place, old=ast.unparse(node), new=new)


def named(root: Path, file: str, source: str, old: str, new: str) -> Mutant:
    """The mutant with this `key`, whose `new` may be any expression."""
    places = _places(root, file)
    found = [one for node, one in places if one.source == source and ast.unparse(node) == old]
    if len(found) != 1:
        raise ValueError(f"{file} has {old!r} in the line {source!r} {len(found)} times, not once")
    return replace(found[0], old=old, new=new)
