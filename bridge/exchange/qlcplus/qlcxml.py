"""QLC+'s way of writing XML."""

import xml.etree.ElementTree as ET

from bridge import __version__
from bridge.exchange.xmltree import add, add_each, serialise


def new_document(kind: str) -> ET.Element:
    root = ET.Element(kind, xmlns=f"http://www.qlcplus.org/{kind}")
    add_each(
        add(root, "Creator"),
        Name="Q Light Controller Plus",
        Version="4.12.6",
        Author=f"pixelbridge {__version__}",
    )
    return root


def as_bytes(root: ET.Element) -> bytes:
    # QLC+ knows a file by its DOCTYPE.
    return serialise(root, f"<!DOCTYPE {root.tag}>\n")
