"""numba renews a function's cache only when its own file changes, so it may depend on no other."""

import ast
from pathlib import Path

import critmode


def foreign_names(source):
    """For each compiled function, the names in its body whose values come from another file."""
    tree, foreign, compilers = ast.parse(source), set(), {"compiled", "njit", "register_jitable"}

    def names(*nodes):
        return {n.id for node in nodes for n in ast.walk(node) if isinstance(n, ast.Name)}

    for node in tree.body:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("critmode"):
            foreign |= {alias.asname or alias.name for alias in node.names} - compilers
        elif isinstance(node, ast.Assign):
            for kind in (foreign, compilers):
                if names(node.value) & kind:
                    kind |= names(*node.targets)
    return {
        node.name: names(*node.body) & foreign
        for node in tree.body
        if isinstance(node, ast.FunctionDef) and names(*node.decorator_list) & compilers
    }


def test_the_search_follows_a_constant_through_an_assignment():
    source = """
from critmode.compiled import compiled
from critmode.elsewhere import LIMIT
OWN, _quick = 1, None
HALF = LIMIT / 2
_fast = compiled(fastmath=True)
@_fast
def kernel(x): return OWN * HALF * x
def plain(x): return LIMIT * x
"""
    assert foreign_names(source) == {"kernel": {"HALF"}}


def test_compiled_code_takes_nothing_from_another_file():
    used = {
        (path.name, function): names
        for path in Path(critmode.__file__).parent.rglob("*.py")
        for function, names in foreign_names(path.read_text(encoding="utf-8")).items()
    }
    assert {("likelihood.py", "_peak"), ("stepper.py", "advance")} <= used.keys()
    assert {place: names for place, names in used.items() if names} == {}
