"""Puts an export's files into a zip file or a folder."""

import io
import stat
import zipfile
from collections.abc import Mapping
from pathlib import Path

from bridge.support.errors import UserError, reason
from bridge.support.files import refuse_to_overwrite, write_atomically


def zipped(files: Mapping[str, bytes]) -> bytes:
    """The same, byte for byte, whenever the files are."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)  # dated 1980, not now
            entry.external_attr = (stat.S_IFREG | 0o644) << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def write_into(folder: Path, files: Mapping[str, bytes], force: bool) -> None:
    for name in () if force else files:
        refuse_to_overwrite(folder / name)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UserError(f"Cannot make the folder {folder}: {reason(error)}.") from None
    for name, data in files.items():
        write_atomically(folder / name, data, may_replace=force)
