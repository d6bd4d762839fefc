"""Checks that imports under `src` run down the layers and form no circle between files.

Run it from the project's root. `docs/architecture.md` explains the layers.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

# A module may import those on later rows, and those that follow it on its own row.
LAYERS = [
    "cli",
    "app spark diff hunt report prove scan",
    "tables remote inventory",
    "verifier analysis contract peers",
    "verify",
    "flow",
    "hierarchy maven",
    "archive asm",
    "classfile",
    "error fault code cache parallel limits text",
]
RANKS = {name: rank for rank, name in enumerate(" ".join(LAYERS).split())}

ModulePath = tuple[str, ...]
Graph = dict[Path, set[Path]]


def module_of(file: Path) -> ModulePath:
    parts = file.with_suffix("").parts[1:]
    return parts[:-1] if parts[-1] in ("mod", "lib") else parts


def product_code(file: Path) -> str:
    """The file without its strings, its comments and its unit tests."""
    code = file.read_text().partition("#[cfg(test)]\nmod tests {")[0]
    return re.sub(r"""'\\?"'|"(?:[^"\\]|\\.)*"|//[^\n]*""", "", code, flags=re.DOTALL)


def expand_braces(tree: str) -> Iterator[str]:
    """`a::{b, c}` gives `a::b` and `a::c`."""
    innermost = re.compile(r"([\w:]*)\{([^{}]*)\}")
    while group := innermost.search(tree):
        items = [group[1] + item.strip() for item in group[2].split(",") if item.strip()]
        tree = tree[: group.start()] + ",".join(items) + tree[group.end() :]
    for path in tree.split(","):
        yield path.partition(" as ")[0].strip()


def named_paths(code: str) -> Iterator[str]:
    use = re.compile(r"\buse ([^;]+);")
    for tree in use.findall(code):
        yield from expand_braces(tree)
    yield from re.findall(r"(?<![\w:])[a-z_0-9]+(?:::\w+)+", use.sub("", code))


def imported_file(path: str, importer: ModulePath, files: dict[ModulePath, Path]) -> Path:
    """The file that a path leads to. For a path outside the crate, that is the importer's own."""
    module = importer
    for part in path.split("::"):
        if part == "crate":
            module = ()
        elif part == "super":
            module = module[:-1]
        elif (*module, part) in files:
            module = (*module, part)
        elif part != "self":
            break
    return files[module]


def read_graph() -> Graph:
    sources = [file for file in sorted(Path("src").rglob("*.rs")) if file.name != "main.rs"]
    files = {module_of(file): file for file in sources}
    graph: Graph = {}
    for module, file in files.items():
        if "tests" not in module:
            paths = named_paths(product_code(file))
            graph[file] = {imported_file(path, module, files) for path in paths} - {file}
    return graph


def upward_imports(graph: Graph) -> Iterator[str]:
    for file, imports in graph.items():
        importer = module_of(file)
        if importer and importer[0] not in RANKS:
            yield f"{file} is in no layer"
            continue
        for target in sorted(imports):
            imported = module_of(target)
            if importer and (not imported or RANKS.get(imported[0], -1) < RANKS[importer[0]]):
                yield f"{file} imports {target}, which is in a higher layer"


def reachable(graph: Graph, start: Path) -> set[Path]:
    reached: set[Path] = set()
    pending = [start]
    while pending:
        new = graph.get(pending.pop(), set()) - reached
        reached |= new
        pending.extend(new)
    return reached


def circles(graph: Graph) -> Iterator[str]:
    reach = {file: reachable(graph, file) for file in graph}
    for file, imports in graph.items():
        back = sorted(str(target) for target in imports if file in reach.get(target, ()))
        if back:
            yield f"{file} is in a circle with {', '.join(back)}"


def main() -> int:
    graph = read_graph()
    faults = [*upward_imports(graph), *circles(graph)]
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
