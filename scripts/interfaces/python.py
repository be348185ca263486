"""The Python interface, read from its source. Griffe compares names and signatures, and facts cover the rest."""

from collections.abc import Iterator
from pathlib import Path

import griffe
import tomllib


def breaks(release: Path, tree: Path) -> list[str]:
    """Returns the changes from the release to the tree that could break a program."""
    old = _load(release)
    new = _load(tree)
    changes = [
        f"{change.obj.path}: {change.kind.value}: {change.old_value}"
        for change in griffe.find_breaking_changes(old, new)
        # Only rmimg.open makes a LazyArray: the constructor takes a private type.
        if not change.obj.path.endswith(".LazyArray.__init__")
    ]
    old_facts = {*_facts(old), *_packaging_facts(release)}
    new_facts = {*_facts(new), *_packaging_facts(tree)}
    return changes + [f"Python: no longer true: {fact}" for fact in sorted(old_facts - new_facts)]


def _load(tree: Path) -> griffe.Object | griffe.Alias:
    return griffe.load("rmimg", search_paths=[tree / "bindings/python/src"], allow_inspection=False)


def _facts(parent: griffe.Object | griffe.Alias) -> Iterator[str]:
    """Yields the public names, with the values of constants and the ancestors of classes."""
    for name, member in parent.members.items():
        if not member.is_public:
            continue
        yield f"{parent.path}.{name} is public"
        definition = member.final_target if isinstance(member, griffe.Alias) else member
        if isinstance(definition, griffe.Module):
            yield from _facts(definition)
        elif isinstance(definition, griffe.Class):
            for ancestor in _ancestors(definition):
                yield f"{parent.path}.{name} derives from {ancestor}"
        # Griffe gives a literal as its text, and anything that is computed as an expression.
        elif isinstance(definition, griffe.Attribute) and isinstance(definition.value, str):
            yield f"{parent.path}.{name} is {definition.value}"


def _ancestors(child: griffe.Class) -> Iterator[str]:
    for ancestor in [child, *child.mro()]:
        for base in ancestor.bases:
            name = base if isinstance(base, str) else base.canonical_name
            if not name.startswith("_"):
                yield name


def _packaging_facts(tree: Path) -> Iterator[str]:
    project = tomllib.loads((tree / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for extra in project["optional-dependencies"]:
        yield f"there is an extra named {extra}"
    for group, entries in project["entry-points"].items():
        for name in entries:
            yield f"{group} has an entry point named {name}"
