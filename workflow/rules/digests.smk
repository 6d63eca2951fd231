import ast
import hashlib
import sys
from functools import cache
from importlib.util import find_spec


def definitions(file):
    """The statements of a file of the package, which a rule cannot import for lack of libraries."""
    return ast.parse((PACKAGE / file).read_bytes()).body


def constant(file, name):
    assignments = (node for node in definitions(file) if isinstance(node, ast.Assign))
    return next(ast.literal_eval(a.value) for a in assignments if ast.unparse(a.targets[0]) == name)


def module_files(names, folders):
    stems = [folder.joinpath(*name.split(".")) for folder in folders for name in names if name]
    paths = [path for stem in stems for path in (stem.with_suffix(".py"), stem / "__init__.py")]
    return {path for path in paths if path.is_file()}


@cache
def own_imports(source, home):
    """The files of the package, and of the folder ``home``, that a Python file imports directly."""
    names, folders = set(), [PACKAGE.parent, *filter(None, [home])]
    try:
        nodes = ast.walk(ast.parse(source.read_bytes()))
    except SyntaxError:
        return set()  # The job that imports the file names the fault.
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            stem = f"{node.module}." if node.module else ""
            names |= {node.module, *(stem + alias.name for alias in node.names)}
            folders += [source.absolute().parents[node.level - 1]] if node.level else []
        elif isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
    return module_files(names - {"critmode"}, folders)


def digest(sources, home=None):
    reached, pending = set(), set(sources)
    while pending:
        reached |= pending
        pending = {path for source in pending for path in own_imports(source, home)} - reached
    assets = ("*.mplstyle", "templates/*")
    reached |= {
        path for source in reached for asset in assets for path in source.parent.glob(asset)
    }
    return hashlib.sha256(b"".join(sorted(path.read_bytes() for path in reached))).hexdigest()[:16]


def code(script, *sources):
    """Digest of a script and any further ``sources``, and of the package code that they reach.

    As a rule's param, it reruns exactly the jobs that a change to the package can affect.
    """
    return digest([shipped(f"workflow/scripts/{script}.py"), *sources])


@cache
def model_code(source):
    """The same for a user's model: its file, and those that it imports from beside it."""
    place = source.rpartition(":")[0]
    if not place or place.endswith(".py"):
        return digest(filter(Path.is_file, [Path(place)]), Path(place).parent)
    homes = [PACKAGE.parent, Path(), *map(Path, sys.path)]
    # An editable install need not be on the path.
    if spec := find_spec(place.partition(".")[0]):
        homes += [Path(folder).parent for folder in spec.submodule_search_locations or ()]
    home = next((home for home in homes if module_files([place], [home])), Path())
    return digest(module_files([place], [home]), home)
