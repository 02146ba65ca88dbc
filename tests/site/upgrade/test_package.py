"""dpkg-deb makes the packages."""

import pytest

from bridge.site.upgrade.package import read_package, read_packages
from bridge.support.errors import UserError
from tests.helpers.debian_site import build
from tests.helpers.needs import needs_program


@pytest.fixture(autouse=True)
def _dpkg():
    needs_program("dpkg-deb", "dpkg")


@pytest.mark.parametrize("compression", ["none", "gzip", "xz", "zstd"])
def test_a_package_is_read_and_one_that_is_cut_short_is_refused(tmp_path, compression):
    fields = {"Architecture": "arm64", "Depends": "a (>= 1),\n b | c", "Pre-Depends": "d"}
    file = build(tmp_path, "1:2026.1.2.3-4", compression=compression, filling=500_000, fields=fields)
    package = read_package(file)
    assert (package.release, package.architecture) == ("2026.1.2.3", "arm64")
    assert (package.depends, 500_000 < package.unpacked_bytes < 520_000) == (("d", "a (>= 1)", "b | c"), True)
    for length in (30, 72, 150, len(package.data) - 2):
        file.write_bytes(package.data[:length])
        with pytest.raises(UserError, match="damaged or cut short"):
            read_package(file)


@pytest.mark.parametrize("compression", ["gzip", "xz", "zstd"])
def test_a_changed_byte_is_found(tmp_path, compression):
    data = bytearray((file := build(tmp_path, "2", compression=compression)).read_bytes())
    data[-100] ^= 1
    file.write_bytes(data)
    with pytest.raises(UserError, match="damaged"):
        read_package(file)


def test_other_files_are_refused(tmp_path):
    (tmp_path / "page.deb").write_text("<html>")
    one = build(tmp_path, "2")
    for files, words in [
        ([tmp_path / "page.deb"], "not a Debian package"),
        ([tmp_path / "none.deb"], "Cannot read"),
        ([tmp_path], "Cannot read"),
        ([build(tmp_path, "2", fields={"Package": "other"})], 'the package "other"'),
        ([one, build(tmp_path, "3", fields={"Architecture": "s390x"})], "different releases"),
        ([one, build(tmp_path, "2")], "both for"),
    ]:
        with pytest.raises(UserError, match=words):
            read_packages(files)
