"""Every paper that the source cites by author and year is in docs/references.md."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]

NAME = r"[A-Z][^\W\d_A-Z]+(?:-?[A-Z][^\W\d_A-Z]+)*"
AUTHORS = rf"{NAME}(?: and {NAME}| et al\.)?"
YEAR = r"(?:19|20)\d\d"
# Either "Hicks (2002)", or "Hicks 2002" where a bracket or a semicolon ends the citation.
CITATION = re.compile(rf"\b({AUTHORS})(?:'s)?,? (?:\(({YEAR})\)|({YEAR})(?=[);]))")


def citations(text):
    """The citations in a text, each in the form "Hicks (2002)"."""
    one_line = re.sub(r"\s*\n\s*(?:#:?\s*)?", " ", text)
    return {f"{match[1]} ({match[2] or match[3]})" for match in CITATION.finditer(one_line)}


def entries():
    text = (ROOT / "docs" / "references.md").read_text("utf-8")
    return re.findall(r"^- \*\*(.+?)\*\*", text, re.MULTILINE)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("By Kjartansson (1979) it goes", {"Kjartansson (1979)"}),
        ("as in Newey and\n    # West (1987).", {"Newey and West (1987)"}),
        ("multiscale (Bunks et\n    al. 1995)", {"Bunks et al. (1995)"}),
        ("(Bozdağ et al. 2011; Pratt 1999)", {"Bozdağ et al. (2011)", "Pratt (1999)"}),
        ("From 2000 m/s, in range(2000)", set()),
    ],
)
def test_citations_are_recognised(text, expected):
    assert citations(text) == expected


def test_every_citation_is_in_the_bibliography():
    cited = {
        (citation, path.relative_to(ROOT).as_posix())
        for package in ("fwi", "adavar")
        for path in (ROOT / package).rglob("*.py")
        for citation in citations(path.read_text("utf-8"))
    }
    assert ("Hicks (2002)", "fwi/wave/grid/points.py") in cited
    listed = entries()
    assert [(citation, path) for citation, path in sorted(cited) if citation not in listed] == []


def test_the_bibliography_is_sorted_and_has_no_repeats():
    assert entries() == sorted(set(entries()))
