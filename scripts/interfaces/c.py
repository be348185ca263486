"""The C interface: rmimg.h as Clang reads it, and the symbols of the library."""

import subprocess
from collections.abc import Iterator
from pathlib import Path

from clang.cindex import Cursor, CursorKind, Diagnostic, TranslationUnit

HEADER = "bindings/c/rmimg.h"


def breaks(release: Path, tree: Path) -> list[str]:
    """Returns the facts of the release's header that do not hold in the tree's."""
    return [f"rmimg.h: no longer true: {fact}" for fact in sorted(_facts(release) - _facts(tree))]


def missing_symbols(release: Path, library: Path) -> list[str]:
    """Names the release's functions that the library does not export."""
    command = ["nm", "--dynamic", "--defined-only", "--format=just-symbols", str(library)]
    exported = subprocess.check_output(command, text=True).split()
    functions = [item.spelling for item in _declarations(release) if item.kind == CursorKind.FUNCTION_DECL]
    return [f"{library.name} does not export {name}" for name in functions if name not in exported]


def _declarations(tree: Path) -> list[Cursor]:
    header = str(tree / HEADER)
    # PyPI's libclang comes without stddef.h.
    includes = subprocess.check_output(["gcc", "-print-file-name=include"], text=True).strip()
    with_macros = TranslationUnit.PARSE_DETAILED_PROCESSING_RECORD
    unit = TranslationUnit.from_source(header, ["-isystem", includes], options=with_macros)
    errors = [str(message) for message in unit.diagnostics if message.severity >= Diagnostic.Error]
    if errors:
        raise ValueError("\n".join(errors))
    return [item for item in unit.cursor.get_children() if str(item.location.file) == header]


def _facts(tree: Path) -> set[str]:
    return {fact for item in _declarations(tree) for fact in _facts_of(item)}


def _facts_of(item: Cursor) -> Iterator[str]:
    name = item.spelling
    if item.kind in (CursorKind.FUNCTION_DECL, CursorKind.TYPEDEF_DECL, CursorKind.VAR_DECL):
        yield f"{name} is {item.type.get_canonical().spelling}"
    elif item.kind == CursorKind.ENUM_DECL:
        for constant in item.get_children():
            yield f"{constant.spelling} is {constant.enum_value}"
    elif item.kind in (CursorKind.STRUCT_DECL, CursorKind.UNION_DECL):
        yield from _layout(item)
    elif item.kind == CursorKind.MACRO_DEFINITION and name.endswith("_INIT"):
        yield f"{name} is defined"  # An initializer grows with its struct.
    elif item.kind == CursorKind.MACRO_DEFINITION:
        yield "#define " + " ".join(token.spelling for token in item.get_tokens())


def _layout(struct: Cursor) -> Iterator[str]:
    fields = list(struct.type.get_fields())
    for field in fields:
        offset = field.get_field_offsetof() // 8
        yield f"{struct.spelling}.{field.spelling} is {field.type.get_canonical().spelling} at byte {offset}"
    # A struct that starts with its own size may grow at its end.
    if fields and fields[0].spelling != "size":
        yield f"{struct.spelling} has {struct.type.get_size()} bytes"
