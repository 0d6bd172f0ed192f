"""Fingerprints of code: a module's source together with all the source that it imports."""

import ast
import functools
import hashlib
import inspect
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType

from nngbench._base.component import cached_by_class
from nngbench._base.imports import RECORD, ImportRecord, source_hash
from nngbench._base.libraries import HARNESS, find_module, is_released, library_version, top_level

_SAMPLING = [
    HARNESS / "_engine" / f"{name}.py"
    for name in ("bits", "kernels", "meter", "meter_type", "pointers", "sampling")
]


@dataclass
class Sources:
    files: dict[str, Path] = field(default_factory=dict)
    """Source files by module name."""
    hashes: dict[Path, str] = field(default_factory=dict)
    libraries: set[str] = field(default_factory=set)
    """Top-level modules of released packages, which their version stands for."""

    @property
    def digest(self) -> str:
        return _digest(self.hashes)


def sources_of(modules: Iterable[ModuleType], as_loaded: bool = False) -> Sources:
    """Follow import statements, late ones included, up to released packages and the harness.

    `as_loaded` follows the recorded imports too, and takes each file as it was when loaded.
    """
    sources, record = Sources(), RECORD if as_loaded else ImportRecord()
    roots = [module for module in modules if top_level(module.__name__) != "nngbench"]
    own = {top_level(module.__name__) for module in roots}
    pending = [(module.__name__, getattr(module, "__file__", None)) for module in roots]
    while pending:
        name, origin = pending.pop()
        if not origin or (path := Path(origin).absolute()) in sources.hashes:
            continue
        try:
            source = path.read_bytes()
        except OSError:
            if path not in record.hashes:
                continue
            source = b""
        # Files that are loaded by their paths may share a name.
        sources.files[name if name not in sources.files else str(path)] = path
        sources.hashes[path] = record.hashes.get(path) or source_hash(source)
        pending += [(module, str(file)) for file, module in record.files.get(path, {}).items()]
        named = (*_imports(name, path, source), *_bound_modules(name), *record.names.get(path, ()))
        for imported in named:
            top = top_level(imported)
            if top == "nngbench" or top in sys.stdlib_module_names:
                continue
            if top not in own and is_released(top):
                sources.libraries.add(top)
            elif spec := find_module(imported):
                pending.append((imported, spec.origin))
                if top not in own:
                    pending += _parent_packages(imported)
    return sources


def modules_of(cls: type) -> list[ModuleType]:
    return [module for base in cls.__mro__ if (module := inspect.getmodule(base))]


@cached_by_class
def class_sources(cls: type) -> Sources:
    """As they were when first asked for, which must be before any run can change `sys.path`."""
    return sources_of(modules_of(cls))


def kernel_digest(module: ModuleType, as_loaded: bool = False) -> str:
    """All that may be compiled into a function of this module."""
    sources = sources_of([module], as_loaded)
    versions = [library_version(name) for name in sorted(sources.libraries) if find_module(name)]
    return hashlib.sha256(repr((sources.digest, versions, sampling_digest())).encode()).hexdigest()[
        :12
    ]


@functools.cache
def sampling_digest() -> str:
    """The part of the engine that is compiled into every kernel."""
    return _digest_of_files(_SAMPLING)[:12]


def engine_digest() -> str:
    """The part of the harness that decides a run's result."""
    public = (HARNESS / "compiled.py", HARNESS / "noise.py")
    return _digest_of_files([*(HARNESS / "_engine").glob("*.py"), *public])


def _digest_of_files(paths: Iterable[Path]) -> str:
    return _digest({path: source_hash(path.read_bytes()) for path in paths})


def _digest(hashes: Mapping[Path, str]) -> str:
    parts = sorted(path.name.encode() + bytes.fromhex(text) for path, text in hashes.items())
    return hashlib.sha256(b"".join(parts)).hexdigest()


def _imports(module: str, path: Path, source: bytes) -> list[str]:
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    return _parse_imports(source, package) if path.suffix == ".py" else []


@functools.cache
def _parse_imports(source: bytes, package: str) -> list[str]:
    try:
        tree = ast.parse(source)
    except SyntaxError:  # a broken late import fails when it runs
        return []
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parents = package.rsplit(".", node.level - 1)[:1] if node.level else []
            base = ".".join(filter(None, [*parents, node.module]))
            for alias in node.names if base else ():
                submodule = f"{base}.{alias.name}"
                is_module = top_level(base) == top_level(package) and find_module(submodule)
                # A sibling is imported alone: its package's __init__ would drag in every plugin.
                names += [submodule] if is_module else [base, submodule]
    return names


def _parent_packages(name: str) -> Iterator[tuple[str, str | None]]:
    while name := name.rpartition(".")[0]:
        if spec := find_module(name):
            yield name, spec.origin


def _bound_modules(name: str) -> Iterator[str]:
    """Loose modules that a loose file holds, however it came by them."""
    module = sys.modules.get(name)
    if module is not None and not module.__package__:
        yield from (value.__name__ for value in vars(module).values() if inspect.ismodule(value))
