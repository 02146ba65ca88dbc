"""The whole receiver against a plain model of the merge."""

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from tests.helpers.desk import Desk
from tests.helpers.packets import TERMINATED, art_dmx

WIDTH = 4
senders = st.sampled_from(["192.0.2.2", "192.0.2.3", "192.0.2.4"])
priorities = st.sampled_from([0, 1, 100, 200])
levels = st.binary(min_size=1, max_size=WIDTH)


class Merge(RuleBasedStateMachine):
    @initialize(ltp=st.booleans())
    def start(self, ltp):
        self.desk, self.ltp = Desk([1], ltp=ltp), ltp
        self.sources = {}  # (protocol, sender) -> levels and priority, the latest last
        self.sent = {}  # every slot that each has ever sent
        self.maps = {}
        self.held = bytes(WIDTH)

    def send(self, key, data, priority):
        self.desk.wait(1e-6)  # standby packets of one read have one time, so none of them is the latest
        self.sources.pop(key, None)
        self.sent[key] = data + self.sent.get(key, b"")[len(data) :]
        self.sources[key] = (self.sent[key], priority)
        if key[0] == "sacn":
            self.sacn_from(key[1], data, priority=priority)
        else:
            packet = art_dmx(0, data)
            self.desk.receive("artnet", packet[:13] + key[1][-1].encode() + packet[14:], key[1])

    def sacn_from(self, sender, data, **fields):
        """Each has a CID of its own, and in Art-Net a port, so that none is taken for the copy of another."""
        self.desk.sacn(1, data, sender, source=int(sender[-1]), **fields)

    @rule(sender=senders, data=levels | st.just(b""), priority=priorities)
    def sacn(self, sender, data, priority):
        self.send(("sacn", sender), data, priority)

    @rule(sender=senders, data=levels)
    def artnet(self, sender, data):
        self.send(("artnet", sender), data, 100)

    @rule(sender=senders, values=st.lists(priorities, max_size=WIDTH))
    def per_address(self, sender, values):
        self.maps["sacn", sender] = values
        self.sacn_from(sender, bytes(values), start_code=0xDD)

    @rule(sender=senders)
    def terminate(self, sender):
        self.sources.pop(("sacn", sender), None)
        self.maps.pop(("sacn", sender), None)
        self.sacn_from(sender, b"\xff" * WIDTH, options=TERMINATED)

    @rule(survivors=st.sets(senders, min_size=1))
    def the_others_fall_silent(self, survivors):
        if not any(key[1] in survivors for key in self.sources):
            return  # what is held then depends on who went first: see test_universe.py
        self.sources = {key: value for key, value in self.sources.items() if key[1] in survivors}
        self.maps = {}
        for _ in range(13):
            for key, (data, priority) in list(self.sources.items()):
                self.send(key, data, priority)
            self.desk.wait(1)
        for key, (data, priority) in list(self.sources.items()):
            self.send(key, data, priority)

    def slot(self, at):
        any_map = any(key in self.maps for key in self.sources)
        bids = []
        for key, (data, priority) in self.sources.items():
            if key in self.maps:
                priority = (self.maps[key] + [0] * WIDTH)[at] or None
            elif any_map:
                priority = max(priority, 1)
            if at < len(data) and priority is not None:
                bids.append((priority, data[at]))
        best = [level for priority, level in bids if priority == max(bids)[0]]
        return (best[-1] if self.ltp else max(best)) if best else 0

    @invariant()
    def the_string_shows_what_the_model_does(self):
        self.desk.wait(0.003)
        if self.sources:
            self.held = bytes(self.slot(at) for at in range(WIDTH))
        assert self.desk.showing(1, WIDTH) == self.held
        assert self.desk.is_lost() == (not self.sources)


TestMerge = Merge.TestCase
TestMerge.settings = settings(max_examples=300, stateful_step_count=30)
