"""QLC+'s way of writing XML."""

import xml.etree.ElementTree as ET

from bridge import __version__
from bridge.text import printable


def add(parent: ET.Element, tag: str, text: object = None, **attributes: object) -> ET.Element:
    element = ET.SubElement(parent, tag, {name: printable(str(value)) for name, value in attributes.items()})
    element.text = None if text is None else printable(str(text))
    return element


def add_each(parent: ET.Element, **texts: object) -> None:
    for tag, text in texts.items():
        add(parent, tag, text)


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
    ET.indent(root, " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE {root.tag}>\n{ET.tostring(root, "unicode")}\n'.encode()
