import time

from bridge.site import digests
from bridge.site.digests import Digests

MILLION_AS = "cdc76e5c9914fb9281a1c7e284d73e67f1809a48a497200e046d39ccc7112cd0"  # FIPS 180-2, B.3


def test_a_large_file_is_read_once_until_it_changes(tmp_path, monkeypatch):
    reads, real, later = [], digests.read_digest, time.time() + 3600
    monkeypatch.setattr(digests, "read_digest", lambda path: reads.append(path) or real(path))
    monkeypatch.setattr(digests.time, "time", lambda: later)
    (tmp_path / ".show.toml.digests").write_text("[damaged")
    (song := tmp_path / "song").write_bytes(b"a" * 1_000_000)
    assert [Digests(tmp_path / "show.toml").of(song) for _ in range(3)] == [MILLION_AS] * 3
    assert len(reads) == 1
    (tmp_path / "new").write_bytes(b"b" * 1_000_000)
    (tmp_path / "new").replace(song)
    assert Digests(tmp_path / "show.toml").of(song) != MILLION_AS
