from bridge.show.rules.schema import WebKeys
from bridge.web.view import layout
from tests.helpers.shows import load, string


def test_it_links_to_the_other_boxes_unless_it_is_on_loopback():
    text = "".join(string("ws2801", "pixels = 1", f'node = "{node}"', bus=n) for n, node in enumerate("abc"))
    node = load(text + '[node.c]\naddress = "pi@192.0.2.3"\n').for_node("a")
    boxes = layout(node, WebKeys(bind="0.0.0.0", port=81))["boxes"]
    assert [tuple(box.values()) for box in boxes] == [("a", None, 81), ("b", "b", 81), ("c", "192.0.2.3", 81)]
    assert layout(node, WebKeys())["boxes"] == []


def test_on_a_network_address_it_is_read_only_without_a_token():
    show = load(string("ws2801", "pixels = 1"))
    settings = WebKeys(), WebKeys(bind="0.0.0.0"), WebKeys(bind="0.0.0.0", token="s3cret")
    assert [layout(show, each)["read_only"] for each in settings] == [False, True, False]
