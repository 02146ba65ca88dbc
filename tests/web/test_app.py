import contextlib
import json
import socket

from prometheus_client.parser import text_string_to_metric_families

from tests.helpers import packets
from tests.helpers.page import connect, fetch, run, viewer
from tests.helpers.shows import ONE_PIXEL
from tests.helpers.waiting import wait_for


def test_the_json_is_that_of_the_command(box):
    run(box)
    served, printed = json.loads(fetch(box, "/api/status")[1]), json.loads(box.cli("status", "--json").stdout)
    assert served.keys() == printed.keys()
    assert all(served[key] == printed[key] for key in ("name", "protocols", "universes", "problems"))


def test_prometheus_reads_the_metrics_and_the_network_adds_no_label(box):
    odd = 'a"b\\c{}'
    run(
        box,
        f"name = '{odd}'\n" + ONE_PIXEL.replace("output.o0", f"output.'{odd}'").replace('"o0"', f"'{odd}'"),
    )

    def samples():
        families = text_string_to_metric_families(fetch(box, "/metrics")[1])
        return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}

    before = samples()
    box.spi().unlink()
    box.sacn(1, b"abc"), box.sacn(1, b"", options=packets.TERMINATED)
    for n in range(2, 50):
        box.sacn(n, b"abc", source=n, name=b"desk %d" % n)
    wait_for(lambda: samples()["pixelbridge_output_up", odd] == 0)
    after = samples()
    assert after.keys() == before.keys()
    assert all(name.startswith("pixelbridge_") for name, *_ in after)
    assert (before["pixelbridge_universe_lost", "1"], after["pixelbridge_universe_lost", "1"]) == (0, 1)
    assert (before["pixelbridge_output_up", odd], after["pixelbridge_packets_total", "sacn"]) == (1, 50)


def test_another_site_cannot_watch(box):
    run(box)
    with contextlib.closing(viewer(box, "Origin: http://evil.example\r\n")) as page:
        assert page.status == 403


def test_an_open_page_hears_of_the_dimmer_in_its_next_frame(box):
    run(box)
    with contextlib.closing(viewer(box)) as page:
        page.send("only=0")
        assert (json.loads(page.receive())["status"]["light"]["dimmer"], page.receive()) == (1, b"")
        box.ask("dim", level=0.25)
        page.send("only=0")
        news = json.loads(page.receive())
        assert news.get("status", news)["light"]["dimmer"] == 0.25
    assert "pixelbridge_dimmer_ratio 0.25\n" in fetch(box, "/metrics")[1]


def test_a_refused_reload_does_not_show_the_token(box):
    run(box, web='token = "s3cret"')
    box.file.write_text(box.file.read_text().replace('"s3cret"', '"s3cret'))
    box.cli("reload")
    report = fetch(box, "/api/status")[1]
    assert ("reload was refused" in report, "s3cret" in report) == (True, False)


def test_clients_that_hang_or_babble_cost_neither_frames_nor_the_page_nor_the_log(box):
    run(box)
    with contextlib.ExitStack() as stack:
        viewers = [stack.enter_context(contextlib.closing(viewer(box))) for _ in range(17)]
        assert b"Too many pages" in viewers[16].receive()
        for n in range(200):
            stack.enter_context(connect(box)).sendall([b"", b"GET / HT", b"\xff\0 junk\r\n\r\n"][n % 3])
        box.until(b"abc", lambda: box.sacn(1, b"abc"))
        assert fetch(box, "/")[0] == 200
        viewers[0].send("")
        assert "layout" in json.loads(viewers[0].receive())
        assert viewers[0].receive() == b"abc"
        assert box.stop() == 0
    assert "ERROR" not in box.log()


def test_a_taken_port_does_not_stop_the_lights_and_is_tried_again(box):
    with socket.create_server(("127.0.0.1", box.web_port)):
        run(box)
        box.until(b"abc", lambda: box.sacn(1, b"abc"))
        assert "Change port under [web]" in box.problems()
    box.logs("The page is at")
    assert fetch(box, "/")[0] == 200


def test_a_reload_switches_it_on_and_off(box):
    box.run(ONE_PIXEL)
    for show, is_on in ((f"{ONE_PIXEL}[web]\nport = {box.web_port}\n", True), (ONE_PIXEL, False)):
        box.write_show(show)
        box.cli("reload")
        with socket.socket() as sock:
            assert (sock.connect_ex(("127.0.0.1", box.web_port)) == 0) is is_on
