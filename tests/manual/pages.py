"""Puts what the script has made into the manual."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def pages():
    return [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def with_output(page, command, output):
    """The page's text, with this output between each `<!-- output: COMMAND -->` and its `<!-- end -->`."""
    block = "\n".join(["```", *map(str.rstrip, output.strip("\n").splitlines()), "```"])
    place = rf"^(<!-- output: {command} -->\n)(?:(?!<!-- ).*\n)*(<!-- end -->)"
    return re.sub(place, lambda found: f"{found[1]}{block}\n{found[2]}", page, flags=re.MULTILINE)


def write_output(command, output):
    print(f"$ pixelbridge {command}\n{output}")
    for page in pages():
        if (text := with_output(page.read_text(), command, output)) != page.read_text():
            page.write_text(text)
            print(f"Wrote {page.relative_to(ROOT)}")


def write_picture(name, png):
    (ROOT / "docs" / name).write_bytes(png)
    print(f"Wrote docs/{name}, {len(png) // 1000} kB")
