"""Builds XML in which whatever the user has typed stays text."""

import xml.etree.ElementTree as ET

from bridge.support.text import printable


def add(parent: ET.Element, tag: str, text: object = None, **attributes: object) -> ET.Element:
    element = new_element(tag, **attributes)
    element.text = None if text is None else printable(str(text))
    parent.append(element)
    return element


def add_each(parent: ET.Element, **texts: object) -> None:
    for tag, text in texts.items():
        add(parent, tag, text)


def new_element(tag: str, **attributes: object) -> ET.Element:
    return ET.Element(tag, {name: printable(str(value)) for name, value in attributes.items()})


def serialise(root: ET.Element, doctype: str = "") -> bytes:
    ET.indent(root, " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{doctype}{ET.tostring(root, "unicode")}\n'.encode()
