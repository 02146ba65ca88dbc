"""The three controllers to which the box sends a copy of its third universe."""

import os

from tests.helpers import packets
from tests.helpers.waiting import wait_for


def _frames_arrive(box, strangers):
    for receiver in box.receivers:
        receiver.read()
        receiver.may_lose = False
    with strangers.socket(packets.ARTNET_PORT) as sock:
        for number in range(1, 6):
            sock.send(packets.art_dmx(2, levels := os.urandom(510), number))
            for receiver in box.receivers:
                wait_for(lambda r=receiver, sent=levels: sent in [frame.data for frame in r.read()])
                yield "frames at controllers"
    for receiver in box.receivers:
        receiver.may_lose = (
            True  # nobody reads them for the rest of the day, and a reload may start them anew
        )
    box.skip(60)


def _missed(status):
    return sum(problem["code"] == "controller_unreachable" for problem in status["problems"])


def away_and_back(box, strangers):
    for receiver in box.receivers:
        receiver.stop_listening()
    wait_for(lambda: box.skip(2) or _missed(box.status()) == len(box.receivers), box.status)
    for receiver in box.receivers:
        receiver.listen()
        yield "absences of controllers"
    wait_for(lambda: box.skip(10) or not _missed(box.status()), box.status)
    yield from _frames_arrive(box, strangers)
