"""The rules for [supply.NAME], and for the outputs that share one."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from bridge.show.names import Names, name_key
from bridge.show.parts import Output, Supply
from bridge.show.rules import schema
from bridge.show.rules.document import Document
from bridge.support.text import some, suggestion


def with_supplies(
    document: Document, tables: object, outputs: Sequence[Output], typed: Mapping[str, str | None]
) -> tuple[Output, ...]:
    """`typed` has each output's key `supply`, by its name."""
    named = document.named_tables("supply", "main", tables, schema.MAX_OUTPUTS)
    by_name, users = Names((name, name) for name in named), defaultdict(list)
    for output in outputs:
        if (wanted := typed[output.name]) and (name := by_name.first(wanted)):
            users[name].append(output)
        elif wanted:
            hint = (
                f"Allowed: {some(named, 20, 'or')}." if named else f"Add [supply.{wanted}] with its max_amps."
            )
            text = f'there is no supply "{wanted}".{suggestion(wanted, named)} {hint}'
            document.mistake(("output", output.name, "supply"), text)
    supplies: dict[str, Supply] = {}  # by the name of each output
    taken = set()
    for name, table in named.items():
        document.check_name("supply", name)
        if name_key(name) in taken:
            document.mistake(("supply", name), "two supplies have this name. Rename one.")
        taken.add(name_key(name))
        keys = document.table(schema.SupplyKeys, ("supply", name), table)
        supply = Supply(name, keys.max_amps, sum(output.idle_amps for output in users[name]))
        _check(document, supply, users[name])
        supplies |= {output.name: supply for output in users[name]}
    return tuple(replace(o, supply=supplies[o.name]) if o.name in supplies else o for o in outputs)


def _check(document: Document, supply: Supply, outputs: Sequence[Output]) -> None:
    if not outputs:
        fix = f'Give its outputs supply = "{supply.name}".'
        document.warn(("supply", supply.name), "unused_supply", "no output is on this supply.", fix)
    if supply.max_amps <= supply.idle_amps:
        text = f"found {supply.max_amps:g}; its chips draw {supply.idle_amps:g} A even when dark."
        document.mistake(("supply", supply.name, "max_amps"), text)
    for output in (output for output in outputs if not output.chip.is_dmx):  # which has been refused the key
        where = ("output", output.name, "supply")
        if output.node != outputs[0].node:
            text = f'output "{outputs[0].name}" is on this supply but on another box, and boxes cannot share a limit.'
            document.mistake(where, f"{text} Divide it into one supply for each box.")
        elif output.channel_ma is None and not document.has_mistake(("output", output.name, "channel_ma")):
            text = f"the current of {output.chip.name} depends on its board. Give channel_ma too: one channel at full."
            document.mistake(where, text)
