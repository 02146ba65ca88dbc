"""The manual holds together: its links lead somewhere, and the README leads to all of it."""

import re
from collections import Counter

import pytest

from tests.manual.pages import ROOT, pages, with_output

each_page = pytest.mark.parametrize("page", pages(), ids=lambda page: page.name)


def prose(text):
    return re.sub(r"^ *```.*?^ *```", "", text, flags=re.MULTILINE | re.DOTALL)


def anchors(text):
    """As GitHub makes them from the headings."""
    seen = Counter()
    for heading in re.findall(r"^#+ (.*)", prose(text), re.MULTILINE):
        words = re.sub(r"\]\(.*?\)", "", heading).strip().lower()
        anchor = re.sub(r"[^\w -]", "", words).replace(" ", "-")
        yield f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor
        seen[anchor] += 1


def links(text):
    """Those within the repository, pictures included."""
    found = re.findall(r'\]\(([^)\s]+)[^)]*\)|(?:src|href)="([^"]+)"', re.sub(r"`[^`]*`", "", prose(text)))
    return [link for link in map("".join, found) if not re.match(r"[a-z]+:", link)]


def target(page, link):
    path = link.partition("#")[0]
    return (page.parent / path).resolve() if path else page


def leads_somewhere(page, link):
    file, anchor = target(page, link), link.partition("#")[2]
    return file.exists() and (not anchor or anchor in anchors(file.read_text()))


def test_links_and_anchors_are_read_as_on_github():
    text = "# `site status`\n```sh\n# no\n[a](no.md)\n```\n## QLC+ and [OLA](b.md#c)\n## Site status\n"
    text += '`[d](no.md)` ![e](e.png) <img src="f.png"> [g](https://example.org)\n'
    assert list(anchors(text)) == ["site-status", "qlc-and-ola", "site-status-1"]
    assert links(text) == ["b.md#c", "e.png", "f.png"]


@each_page
def test_every_link_anchor_and_picture_exists(page):
    assert [link for link in links(page.read_text()) if not leads_somewhere(page, link)] == []


def test_the_readme_lists_every_page():
    readme, *others = pages()
    listed = {target(readme, link) for link in links(readme.read_text())}
    assert [page.name for page in others if page not in listed] == []


def test_every_picture_is_on_a_page():
    shown = {target(page, link) for page in pages() for link in links(page.read_text())}
    assert [file.name for file in ROOT.glob("docs/*.*g") if file not in shown] == []


def test_every_page_that_the_code_or_a_profile_names_exists():
    files = [*ROOT.glob("bridge/**/*.py"), *ROOT.glob("tests/**/*.py"), *ROOT.glob("profiles/**/*.toml")]
    named = {link for file in files for link in re.findall(r"docs/[\w-]+\.md(?:#[\w-]+)?", file.read_text())}
    assert [link for link in sorted(named) if not leads_somewhere(ROOT / "README.md", link)] == []


@each_page
def test_the_script_can_fill_every_place_for_sample_output(page):
    text = page.read_text()
    filled = with_output(with_output(text, "status", "SAMPLE"), "site status", "SAMPLE")
    assert filled.count("SAMPLE") == text.count("<!-- output")


def test_sample_output_replaces_only_what_is_between_its_markers():
    page = "<!-- output: status -->\n{}<!-- end -->\nText\n<!-- output: site status -->\nKept\n<!-- end -->\n"
    assert with_output(page.format("Old\n\n"), "status", "a \\1  \n\nb\n") == page.format(
        "```\na \\1\n\nb\n```\n"
    )
