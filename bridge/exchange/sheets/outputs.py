"""Finds the output that each row of a patch sheet means, and adds those that the show lacks."""

from collections import defaultdict
from dataclasses import asdict

from bridge.exchange.sheets.comparison import is_among
from bridge.exchange.sheets.reader import Sheet, SheetRow
from bridge.show.editing.editor import Editor
from bridge.show.names import name_key
from bridge.show.rules.document import quoted
from bridge.show.rules.schema import MAX_OUTPUTS, OutputKeys

_NO_EXPANDER = "this is the channel of a Pixelblaze expander. If the column gives the start, call it Address."
_OTHER_PROTOCOL = " This is a serial port's protocol. If the column means another, call it Notes."


class SheetOutputs:
    """A sheet never changes an output that exists, since a stale one must not rewire a box."""

    def __init__(self, editor: Editor, sheet: Sheet) -> None:
        self._editor, self._sheet = editor, sheet
        self.added: dict[str, int] = {}  # the row of each, by name
        self._given: dict[tuple[str, str], int] = {}  # the row that gave a new output a key
        self._in_force = {
            output.name: asdict(output.port) | {"chip": output.chip.name, "channel_ma": output.channel_ma}
            for output in (editor.before.outputs if editor.before else ())
        }
        self._boxes: dict[str, set[str]] = defaultdict(set)  # those of each port in the sheet
        for row in sheet.rows:
            if "output" in row.keys and "node" in row.output_keys:
                self._boxes[name_key(row.keys["output"])].add(name_key(row.output_keys["node"]))
        self._are_numbered_alike = any(len(boxes) > 1 for boxes in self._boxes.values())

    def settle(self) -> None:
        """Afterwards each row's `output` is a name in the show. Raises SheetError."""
        for fixture in self._sheet.listed.values():
            present = self._outputs_of(fixture.name)
            for row in fixture.rows:
                if "output" in row.keys:
                    row.keys["output"] = self._name(row, present)
        self._sheet.finish()
        self._add()
        for fixture in self._sheet.listed.values():
            for row in fixture.rows:
                for name in [row.keys["output"]] if "output" in row.keys else self._outputs_of(fixture.name):
                    self._check(row, name)
        self._sheet.finish()

    def _outputs_of(self, fixture: str) -> set[str]:
        return {name_key(entry.output) for entry in self._editor.named("fixture", fixture)}

    def _node_of(self, output: str) -> str | None:
        """Empty for an output of every box, and None for one that the show lacks."""
        entries = self._editor.named("output", output)
        return name_key(str(entries[0].section.keys.get("node", ""))) if entries else None

    def _name(self, row: SheetRow, present: set[str]) -> str:
        """Names hold for the whole show, so a port that several boxes have is called BOX-PORT."""
        port: str = row.keys["output"]
        boxes, box = self._boxes[name_key(port)], name_key(row.output_keys.get("node", ""))
        if not box:
            if self._are_numbered_alike or any(self._on_box(each, port) != port for each in boxes):
                text = "this cell is empty, and several boxes number their outputs alike. Give the box."
                self._sheet.mistake(row.number, self._sheet.columns.title("node"), text)
            return port
        # A fixture that lies on this very output is not on a namesake: the sheet and the show disagree on its box.
        return port if name_key(port) in present and len(boxes) == 1 else self._on_box(box, port)

    def _on_box(self, box: str, port: str) -> str:
        owner, long = self._node_of(port), f"{box}-{port}"
        if owner == box:
            return port
        is_shared = owner or len(self._boxes[name_key(port)]) > 1 or self._node_of(long) == box
        # Where boxes number alike, one box's higher ports are named as its lower ones are.
        return long if is_shared or (self._are_numbered_alike and owner is None) else port

    def _add(self) -> None:
        lacking: dict[str, list[SheetRow]] = defaultdict(list)
        for row in self._sheet.rows:
            if "output" in row.keys and not self._editor.named("output", row.keys["output"]):
                lacking[name_key(row.keys["output"])].append(row)
        new = [
            rows for rows in lacking.values() if any(r.output_keys.keys() & {"device", "chip"} for r in rows)
        ]
        if new and (total := len(self._editor.entries("output")) + len(new)) > MAX_OUTPUTS:
            text = f"with this sheet there are {total} outputs; the limit is {MAX_OUTPUTS}."
            self._sheet.mistake(new[-1][0].number, "", text)
            self._sheet.finish()
        for rows in new:
            name, keys = rows[0].keys["output"], {}
            for row in rows:
                for key, value in row.output_keys.items():
                    if self._given.setdefault((name, key), row.number) == row.number:
                        keys[key] = value
            self._editor.add("output", name, keys)
            self.added[name] = rows[0].number

    def _check(self, row: SheetRow, name: str) -> None:
        """Tells the first of the row's cells that is not true of the output. The box comes before the others."""
        for entry in self._editor.named("output", name):
            typed, in_force = entry.section.keys, self._in_force.get(entry.name, {})
            for key, value in sorted(row.output_keys.items(), key=lambda item: item[0] != "node"):
                theirs = typed.get(key, in_force.get(key) or OutputKeys.model_fields[key].default)
                if key == "channel" and value and not is_among("pixelblaze", typed.get("protocol")):
                    text = _NO_EXPANDER
                elif is_among(value, theirs, in_force.get(key)):
                    continue
                else:
                    text = f"found {quoted(value)}, and {self._contradiction(entry.name, key, theirs)}"
                    text += _OTHER_PROTOCOL * (key == "protocol")
                self._sheet.mistake(row.number, self._sheet.columns.title(key), text)
                break

    def _contradiction(self, name: str, key: str, theirs: object) -> str:
        if number := self._given.get((name, key)):
            fix = "Make them agree" + (", or add the column Box" if "node" not in self._sheet.columns else "")
            return f"row {number} has {quoted(theirs)} for the output {quoted(name)}. {fix}."
        found = f"no {key}" if theirs is None else quoted(theirs)
        return (
            f"the output {quoted(name)} has {found} in the show. A sheet never changes an output: "
            "use `output set`, or correct the cell."
        )
