"""docs/equations.md leads from all of the paper to code that exists, and that cites it back.

The public docstrings are there too, and their examples run.
"""

import doctest
import inspect
import pkgutil
import re
from collections import defaultdict

import pytest

import tiltrotor_load
from tiltrotor_load import sets

from support.commands import ROOT

COUNTS = {"": 91, "Theorem ": 4, "Proposition ": 2, "Algorithm ": 3}


def cited(text):
    """Return the equations and statements that a text names, with ranges spelled out."""
    found = set(re.findall(r"(?:Theorem|Proposition|Algorithm|Table) \d", text))
    for first, last in re.findall(r"\((\d+)\)(?:–\((\d+)\))?", text):
        found.update(map(str, range(int(first), int(last or first) + 1)))
    return found


def citations_by_name():
    page, found = (ROOT / "docs" / "equations.md").read_text(), defaultdict(set)
    for paper, code in re.findall(r"^\| (.*?) \| .* \| (`.*`) \|$", page, re.M):
        for name in re.findall(r"`(.*?)`", code):
            found[name] |= cited(paper)
    return found


TABLE = citations_by_name()


def test_the_table_leaves_nothing_out():
    wanted = {f"{kind}{n + 1}" for kind, count in COUNTS.items() for n in range(count)}
    assert set().union(*TABLE.values()) == wanted | {"Table 1"}


def test_the_paper_numbers_as_many_equations_as_the_table():
    source = ROOT.parent / "shared" / "paper.tex"
    if not source.exists():
        pytest.skip("../shared/paper.tex is absent")
    text, count = re.sub(r"(?<!\\)%.*", "", source.read_text(errors="replace")), 0
    for _, body in re.findall(r"\\begin\{(equation|align|gather)\}(.*?)\\end\{\1\}", text, re.S):
        rows = re.sub(r"\\begin\{(\w+)\}.*?\\end\{\1\}", "", body, flags=re.S).split("\\\\")
        count += sum(bool(row.strip()) and "\\nonumber" not in row for row in rows or [""]) or 1
    assert count == COUNTS[""]


@pytest.mark.parametrize("name", TABLE)
def test_what_the_table_names_cites_its_rows(name):
    docstring = pkgutil.resolve_name(f"tiltrotor_load.{name}").__doc__
    assert cited(" ".join(re.findall(r"^ *Paper: (.*)", docstring, re.M))) == TABLE[name]


def test_nothing_else_claims_a_row():
    sources = (path.read_text() for path in ROOT.glob("tiltrotor_load/**/*.py"))
    assert sum(len(re.findall(r"^ *Paper: ", text, re.M)) for text in sources) == len(TABLE)


def test_public_names_have_docstrings():
    public = [getattr(home, name) for home in (tiltrotor_load, sets) for name in home.__all__]
    public += [
        member
        for owner in filter(inspect.isclass, public)
        for name, member in vars(owner).items()
        if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, property))
    ]
    assert [each for each in public if not each.__doc__] == []


def test_the_examples_in_docstrings_run():
    paths = [path for path in ROOT.glob("tiltrotor_load/**/*.py") if ">>> " in path.read_text()]
    assert paths
    for path in paths:
        module = pkgutil.resolve_name(".".join(path.relative_to(ROOT).with_suffix("").parts))
        assert doctest.testmod(module).failed == 0, path
