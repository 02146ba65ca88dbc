"""What a console may ask to have changed, as edits of the show file."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from bridge.control.console.rdm_parameters import Setting, label_of
from bridge.protocols.artnet import Address, Command
from bridge.show.editing.editor import Editor
from bridge.show.editing.keep_addresses import Start
from bridge.show.model import Show
from bridge.show.modes import MODES
from bridge.show.names import name_key
from bridge.show.parts import Fixture, fixtures_by_name
from bridge.support.errors import UserError
from bridge.support.files import real_path
from bridge.support.text import in_ascii, some


@dataclass
class Change:
    """Fixtures go by their identity, since a change that came just before may have renamed them."""

    words: list[str] = field(default_factory=list)  # for the log
    edits: list[Callable[[Editor, Show], None]] = field(default_factory=list)  # each is told this box's part
    starts: dict[str, Start] = field(default_factory=dict)  # of the fixtures that are to move
    stores_look: bool = False

    def __str__(self) -> str:
        return some(self.words)

    def set(self, way: tuple[str, ...], key: str, value: str) -> None:
        self.words.append(f'{".".join([*way, key])} = "{value}"')
        self.edits.append(lambda editor, _: editor.set(way, {key: value}))


def rdm_change(setting: Setting, fixtures: Mapping[str, Fixture]) -> Change:
    """For these fixtures, by identity. It has no words if they are as asked."""
    key, value = setting
    others = {identity: fixture for identity, fixture in fixtures.items() if _value_of(fixture, key) != value}
    if not others:
        return Change()
    names = some(f'"{fixture.name}"' for fixture in others.values())
    change = Change(
        [f'{key} = "{value}" of {names}' if isinstance(value, str) else f"{key} = {value} of {names}"]
    )
    if key == "address":
        change.starts = {identity: (fixture.start[0], int(value)) for identity, fixture in others.items()}
        return change

    def edit(editor: Editor, show: Show) -> None:
        for fixture in (show.by_identity[identity] for identity in others if identity in show.by_identity):
            if key == "label" and len(others) == 1 and _can_be_named(show, fixture, str(value)):
                editor.change("fixture", fixture.name, {"name": value}, [])
            else:
                keys: dict[str, object] = {key: value}
                if (
                    key == "mode"
                    and isinstance(loss := fixture.settings.on_loss, tuple)
                    and len(set(loss)) == 1
                ):
                    keys["on_loss"] = [loss[0]] * len(MODES[str(value)])  # such as a console's "full"
                editor.change("fixture", fixture.name, keys, [])

    change.edits.append(edit)
    return change


def _value_of(fixture: Fixture, key: str) -> object:
    own = {"address": fixture.start[1], "label": label_of(fixture), "order": fixture.settings.order}
    return own[key] if key in own else getattr(fixture, key)


def _can_be_named(show: Show, fixture: Fixture, name: str) -> bool:
    """A label may be empty or another's, which a name may not. Nor may it change what the scenes light."""
    whole = show.whole
    taken = {name_key(other.name) for other in whole.fixtures if other.name != fixture.name}
    taken |= {name_key(output.name) for output in whole.outputs}
    old, new = fixtures_by_name([fixture]), fixtures_by_name([replace(fixture, name=name, family=None)])
    keeps_scenes = all(
        any(any(old.select(pattern)) for pattern in scene.fixtures)
        == any(any(new.select(pattern)) for pattern in scene.fixtures)
        for scene in show.scenes.values()
    )
    return bool(name.strip()) and name_key(name) not in taken and keeps_scenes


def failsafe_file(show: Show) -> str:
    """Beside the show. Where that is a link, the service may write only in the folder of the real file."""
    name = f"failsafe-{''.join(filter(str.isalnum, show.node))}.fseq" if show.node else "failsafe.fseq"
    if os.access(show.path.parent, os.W_OK):
        return name
    return os.path.relpath(real_path(show.path).with_name(name), real_path(show.path.parent))


def address_change(packet: Address, show: Show, binding: Sequence[int]) -> Change:
    """`binding` has the port-addresses that are meant. Raises UserError."""
    change = Change(stores_look=packet.command == Command.STORE_LOOK)
    change.words += ["a stored look"] * change.stores_look
    # A console sends back the names that it has read, which are cut short and in ASCII.
    if packet.long_name and packet.long_name.encode() != in_ascii(show.name)[:63].strip():
        change.set((), "name", packet.long_name.removeprefix(f"{show.node}: "))
    if (
        packet.port_name
        and packet.port_name.encode() != in_ascii(show.artnet.short_name or show.name)[:17].strip()
    ):
        change.set(("artnet",), "short_name", packet.port_name)
    port = packet.command % 4  # we have one setting for all
    merge = _MERGES.get(packet.command - port)
    if merge and port < max(len(binding), 1) and merge != show.network.merge:
        change.set(("network",), "merge", merge)
    if packet.command in _FAILSAFES:
        _set_failsafe(change, show, _FAILSAFES[packet.command] or failsafe_file(show))
    elif change.stores_look and show.fixtures:
        stored = show.path.with_name(os.path.basename(failsafe_file(show)))
        if all(fixture.settings.on_loss == stored for fixture in show.fixtures):
            _set_failsafe(change, show, failsafe_file(show))  # which may lie elsewhere by now
    moves = {
        old: packet.moved(port, old) for port, old in enumerate(binding) if packet.moved(port, old) != old
    }
    _move_universes(
        change, show, {show.artnet.universe(a): show.artnet.universe(b) for a, b in moves.items()}
    )
    return change


_MERGES: dict[int, str] = {Command.LTP: "ltp", Command.HTP: "htp"}
_FAILSAFES: dict[int, str] = {
    Command.FAILSAFE_HOLD: "hold",
    Command.FAILSAFE_ZERO: "black",
    Command.FAILSAFE_FULL: "full",
    Command.FAILSAFE_SCENE: "",
}


def _set_failsafe(change: Change, show: Show, look: str) -> None:
    def fixtures_of(show: Show) -> list[Fixture]:
        """Full on every plain DMX channel could start a smoke machine whenever the console is away."""
        return [fixture for fixture in show.fixtures if not (look == "full" and fixture.is_plain)]

    def is_so(fixture: Fixture) -> bool:
        now = fixture.settings.on_loss
        return (
            (isinstance(now, tuple) and min(now) == 255)
            if look == "full"
            else now in (look, show.path.parent / look)
        )

    def edit(editor: Editor, show: Show) -> None:
        for number, fixture in {fixture.entry: fixture for fixture in fixtures_of(show)}.items():
            editor.change_entry(number, {"on_loss": [255] * len(fixture.roles) if look == "full" else look})

    if not all(map(is_so, fixtures_of(show))):
        change.words.append(f"on_loss = {look}")
        change.edits.append(edit)


def _move_universes(change: Change, show: Show, moves: Mapping[int, int]) -> None:
    """The fixtures that start in a universe go with it, whole."""
    if show.faders and show.faders.universe in moves.keys() - show.universes:
        raise UserError("That universe has only the faders. Move them under [faders] in the show file.")
    staying: set[int] = set()
    arriving: set[int] = set()
    for identity, fixture in show.by_identity.items() if moves else ():
        universe, address = fixture.start
        shift = moves.get(universe, universe) - universe
        for number in (span.universe for span in fixture.spans):
            if moves.get(number, number + shift) != number + shift:
                raise UserError(
                    f'"{fixture.name}" continues into universe {number}. Move its first universe, {universe}.'
                )
        (arriving if shift else staying).update(span.universe + shift for span in fixture.spans)
        if shift:
            change.starts[identity] = (universe + shift, address)
    if min(arriving, default=1) < 1:
        raise UserError("That Art-Net number is below first_universe.")
    if shared := (arriving & staying):
        raise UserError(
            f"This box has universe {min(shared)} already, and the two could not be separated again."
        )
    change.words += [f"universe {old} to {new}" for old, new in moves.items()]
