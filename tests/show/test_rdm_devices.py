from bridge.show.editing.editor import editing
from bridge.show.load import load_show
from bridge.show.rdm_devices import RdmDevices
from tests.helpers.shows import fixture, string


def test_uids_outlast_edits_and_differ_between_boxes(tmp_path):
    path = tmp_path / "show.toml"
    path.write_text(string("ws2801", 'name = "A"; pixels = 1') + fixture('name = "T"; pixels = 1; count = 3'))

    def uids(box="one"):
        devices = RdmDevices(load_show(path), box)
        return {devices.show.by_identity[identity].name: uid for uid, identity in devices.identities.items()}

    before = uids()
    assert not set(before.values()) & set(uids("another").values())
    with editing(path) as editor:
        editor.remove("fixture", "A")
        editor.change("fixture", "T 2", {"name": "Door", "pixels": 9}, [])
        editor.change("fixture", "T", {"name": "Tube"}, [])
        editor.change("fixture", "Door", {"name": "Gate"}, [])
        editor.add("fixture", "T 2", {"output": "o0", "pixels": 1})
        editor.save()
    after = uids()
    assert [after[name] for name in ("Tube 1", "Gate", "Tube 3")] == [before[f"T {n}"] for n in (1, 2, 3)]
    assert len(set(after.values())) == 4
