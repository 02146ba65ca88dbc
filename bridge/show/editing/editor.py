"""Changes a show file, checked and in one piece, and leaves its other lines and all comments where they are."""

import contextlib
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from bridge.show.editing.entries import START_KEYS, Entry
from bridge.show.editing.renaming import followed, members_by_name
from bridge.show.editing.tables import Tables
from bridge.show.load import load_show
from bridge.show.model import Show
from bridge.show.names import Names, name_key
from bridge.show.rules.document import PathCheck, ShowError
from bridge.show.rules.messages import Message, condensed
from bridge.show.rules.schema import MAX_FIXTURES
from bridge.support.errors import UserError
from bridge.support.text import some, suggestion
from bridge.support.textfile import MAX_FILE_BYTES, TextFile, read_text
from bridge.support.transaction import Transaction, transaction

_Named = tuple[Entry, str | None]
"""One of an entry's fixtures by its name, or with None all of them."""


class EditRefused(UserError):
    """An edit would have added these mistakes."""

    def __init__(self, path: Path, mistakes: list[Message]) -> None:
        self.mistakes = mistakes
        told = (f"{message.subject or path}: {message.text}" for _, message in condensed(mistakes))
        super().__init__("\n".join([*told, f"{path} was not changed."]))


class Editor:
    def __init__(
        self,
        path: Path,
        file: TextFile | None = None,
        before: Show | None = None,
        check_path: PathCheck | None = None,
    ) -> None:
        """`file` stands in for what is on the disk, and `before` is its show."""
        self.path, self.check_path = path, check_path
        self.transaction: Transaction | None = None  # where it comes from `editing`
        self._file = file or read_text(path)
        self._last_result: tuple[str, tuple[Show | None, list[Message]]] | None = None
        self.tables = Tables(path, self._file)
        self._outputs = [Entry(name, section) for name, section in self.tables.named("output").items()]
        self.fixtures = [
            Entry(str(section.keys.get("name", f"Fixture {n}")), section)
            for n, section in enumerate(self.tables.listed("fixture"), 1)
        ]
        self._index: dict[str, Names[_Named]] = {}
        self.before, self._old_mistakes = (before, []) if before else self._load(self._file.text)

    def fork(self) -> "Editor":
        """One that goes on from these changes, and can be dropped without a trace."""
        return Editor(
            self.path, replace(self._file, text=self.tables.text()), self.result()[0], self.check_path
        )

    def entries(self, kind: str) -> list[Entry]:
        return self.fixtures if kind == "fixture" else self._outputs

    def named(self, kind: str, name: str) -> list[Entry]:
        """Those that have this name, or make a fixture of this name."""
        return [entry for entry, _ in self._by_name(kind).find(name)]

    def add(self, kind: str, name: str, keys: Mapping[str, object]) -> None:
        if self.named(kind, name) and "count_from" not in keys:
            raise UserError(f'{self.path} has the {kind} "{name}" already. Change it with `{kind} set`.')
        if kind == "output":
            entry = Entry(name, self.tables.add(kind, name, keys))
        else:
            entry = Entry(name, self.tables.add(kind, None, {"name": name, **keys}))
        self._for_each_name(entry, self._by_name(kind).add)
        self.entries(kind).append(entry)

    def change(
        self, kind: str, name: str, keys: Mapping[str, object], unset: Sequence[str] = ()
    ) -> list[str]:
        """`name` may have `*`. Returns the names that it stood for."""
        entries, unset = self.choose(kind, name), [key.lower() for key in unset]
        names = [each for entry in entries for each in entry.names]
        typed = {key for entry in entries for key in entry.section.keys}
        for key in (key for key in unset if key not in typed):
            raise UserError(f'The {kind} "{name}" does not set {key}.{suggestion(key, typed)}')
        is_member = len(names) == 1 and name_key(name) != name_key(entries[0].name)
        if is_member and "name" in keys and "count" not in keys:
            unset += ["count", "count_from"]
        is_renaming = kind == "fixture" and "name" in keys
        follow = self._before_renaming(entries, str(keys["name"]), is_member) if is_renaming else None
        for before, entry in zip([None, *entries], entries, strict=False):
            # The parts of a split entry follow one another.
            is_later_part = (
                before and before.section.keys.get("name") == keys.get("name", entry.name) and entry.count
            )
            if is_later_part and "count" in keys:
                raise UserError(
                    f'"{entry.name}" has several entries. Add or remove fixtures by their numbers.'
                )
            if is_renaming and keys["name"] != (entry.names[0] if is_member else entry.name):
                _keep_uid(entry, str(keys["name"]), is_member)
            if changes_names := {"name", "count", "count_from"} & {*keys, *unset}:
                self._for_each_name(entry, self._by_name(kind).remove)
            entry.section.change(
                {k: v for k, v in keys.items() if not (is_later_part and k in START_KEYS)}, unset
            )
            entry.name = str(keys.get("name", entry.name))
            if changes_names:
                self._for_each_name(entry, self._by_name(kind).add)
        if follow:
            follow()
        return names

    def change_entry(self, number: int, keys: Mapping[str, object]) -> None:
        self._editable("fixture", self.fixtures[number]).section.change(keys)

    def rename_output(self, name: str, new_name: str) -> None:
        """Only its own table. `outputs.py` makes the others follow."""
        (entry,) = self.choose("output", name)
        if any(other is not entry for other in self.named("output", new_name)):
            raise UserError(f'{self.path} has the output "{new_name}" already. Choose another name.')
        self.tables.rename("output", entry.name, new_name)
        entry.name = new_name
        self._index.clear()

    def remove(self, kind: str, name: str) -> list[str]:
        gone = self.choose(kind, name)
        entries, removed = self.entries(kind), set(gone)
        if kind == "fixture":
            self._write_names(entry for entry in entries[entries.index(gone[0]) :] if entry not in removed)
        for entry, following in pairwise(entries):
            # What is left of an entry starts where the entry did.
            is_its_rest = entry in removed and following.count and following.name == entry.name
            if is_its_rest and not following.start:
                following.section.change(entry.start)
        for entry in gone:
            entry.section.clear()
        entries[:] = [entry for entry in entries if entry not in removed]
        self._index.clear()
        return [each for entry in gone for each in entry.names]

    def set(self, way: tuple[str, ...], keys: Mapping[str, object], unset: Sequence[str] = ()) -> None:
        self.tables.set(way, keys, unset)

    def result(self) -> tuple[Show | None, list[Message]]:
        """The show as it would be, or its older mistakes. Raises EditRefused if the changes have added one."""
        self._check_size(len(text := self.tables.text()))  # no encoding takes less than a byte a letter
        show, mistakes = self._load(text)
        more = Counter(map(_kind, mistakes)) - Counter(map(_kind, self._old_mistakes))
        if added := [mistake for mistake in mistakes if _kind(mistake) in more]:
            raise EditRefused(self.path, added)
        return show, mistakes

    def save(self) -> tuple[Show | None, list[Message]]:
        """Writes the `result`."""
        assert self.transaction, "only `editing` has the lock"
        self.put_into(self.transaction)
        self.transaction.commit()
        return self.result()

    def put_into(self, change: Transaction) -> None:
        self.result()
        change.put(self.path, self.encoded())

    def encoded(self) -> bytes:
        """As the file was stored. Raises UserError."""
        try:
            data = self._file.mark + self.tables.text().replace("\n", self._file.newline).encode(
                self._file.encoding
            )
        except UnicodeEncodeError:
            raise UserError(
                f"{self.path} is not UTF-8, and cannot hold these letters. Save it as UTF-8."
            ) from None
        self._check_size(len(data))
        return data

    def _check_size(self, size: int) -> None:
        if size > MAX_FILE_BYTES:
            raise UserError(f"{self.path} would grow past the limit of {MAX_FILE_BYTES:,} bytes. Use count.")

    def _load(self, text: str) -> tuple[Show | None, list[Message]]:
        if self._last_result is None or self._last_result[0] != text:
            try:
                file = replace(self._file, text=text)
                self._last_result = text, (load_show(self.path, file=file, check_path=self.check_path), [])
            except ShowError as error:
                self._last_result = text, (None, error.mistakes)
        return self._last_result[1]

    def _by_name(self, kind: str) -> Names[_Named]:
        if kind not in self._index:
            # A little over the limit, a command can still remove some.
            if (total := sum(entry.count or 1 for entry in self.entries(kind))) > 2 * MAX_FIXTURES:
                raise UserError(f"{self.path} has {total} {kind}s; the limit is {MAX_FIXTURES}.")
            self._index[kind] = Names()
            for entry in self.entries(kind):
                self._for_each_name(entry, self._index[kind].add)
        return self._index[kind]

    @staticmethod
    def _for_each_name(entry: Entry, act: Callable[[str, _Named, bool], None]) -> None:
        for name in entry.names:
            act(name, (entry, name), False)
        if entry.count:
            act(entry.name, (entry, None), True)

    def _before_renaming(self, entries: list[Entry], new_name: str, is_member: bool) -> Callable[[], None]:
        """Gives what makes the mirrors and the scenes follow, once the entries have their new name."""
        rivals = [e for e, name in self._by_name("fixture").find(new_name) if name and e not in entries]
        if rivals and not (entries[0].count and not is_member):
            raise UserError(f'{self.path} has the fixture "{new_name}" already. Choose another name.')
        if is_member:
            self._part_from_its_family(entries[0])
        own, by_name = set(entries), self._by_name("fixture")
        mirrors = [
            (mirror, entry, name and entry.names.index(name))
            for mirror in self.fixtures
            for entry, name in by_name.find(str(mirror.section.keys.get("mirror", "")))[:1]
            if entry in own and (name or not is_member)
        ]
        scenes = self.tables.named("scene")
        before = members_by_name(self.fixtures if scenes else ())

        def follow() -> None:
            for mirror, entry, n in mirrors:
                name = entry.names[n] if isinstance(n, int) and n < len(entry.names) else entry.name
                self._editable("fixture", mirror).section.change({"mirror": name})
            after = members_by_name(self.fixtures if scenes else ())
            for name, scene in scenes.items():
                if patterns := followed(scene.keys, before, after):
                    self.set(("scene", name), {"fixtures": patterns})

        return follow

    def _part_from_its_family(self, member: Entry) -> None:
        """A mirror with `count` finds its original by a number, which this one is about to lose."""
        for mirror in list(self.fixtures):
            meant = str(mirror.section.keys.get("mirror", ""))
            twin = f"{mirror.name} {member.count_from}"
            if (member, None) in self._by_name("fixture").find(meant) and twin in mirror.names:
                self.change("fixture", twin, {"mirror": member.names[0]})

    def _write_names(self, entries: Iterable[Entry]) -> None:
        """Those without a name are called by their entry's number, which is about to change."""
        for entry in entries:
            if "name" not in entry.section.keys:
                entry.section.change({"name": entry.name})

    def _editable(self, kind: str, entry: Entry) -> Entry:
        self.tables.editable(entry.section, f'The {kind} "{entry.name}"')
        return entry

    def choose(self, kind: str, name: str) -> list[Entry]:
        """The entries that make just what is named. Where that is part of an entry with `count`, the entry is split."""
        named = defaultdict(set)
        for entry, member in self._by_name(kind).select(name):
            named[entry].update([member] if member else entry.names)
        in_order = [entry for entry in self.entries(kind) if entry in named] if len(named) > 1 else named
        parts = [self._split(self._editable(kind, entry), named[entry]) for entry in in_order]
        chosen = [part for split in parts for part, is_chosen in split if is_chosen]
        if not chosen:
            known = [each for entry in self.entries(kind) for each in entry.names]
            listed = some(known, 20) if known else "none"
            raise UserError(f'{self.path} has no {kind} "{name}".{suggestion(name, known)} It has: {listed}.')
        return chosen

    def parts(self, entry: Entry, names: Collection[str]) -> list[Entry]:
        """Splits a fixture's entry wherever a run of these names begins or ends."""
        self._by_name("fixture")  # which `_split` brings up to date
        return [part for part, _ in self._split(self._editable("fixture", entry), names)]

    def member(self, name: str) -> Entry:
        """An entry that makes only the fixture with this very name, in which a `*` is a letter like any other."""
        entry = next(entry for entry in self.named("fixture", name) if name in entry.names)
        return next(part for part in self.parts(entry, {name}) if name in part.names)

    def _split(self, entry: Entry, names: Collection[str]) -> list[tuple[Entry, bool]]:
        parts = list(entry.split(names))
        if new := [part for part, _ in parts[1:]]:
            at = self.fixtures.index(entry) + 1
            self._write_names(self.fixtures[at:])
            self.fixtures[at:at] = new
            self.tables.insert_after(entry.section, [part.section for part in new])
            by_name = self._by_name("fixture")
            for part in new:
                for name in part.names:
                    by_name.spelt(name)[:] = [(part, name)]
            family = by_name.spelt(entry.name, is_family=True)
            family[family.index((entry, None)) + 1 : 0] = [(part, None) for part in new]
        return parts


@contextlib.contextmanager
def editing(path: Path) -> Iterator[Editor]:
    with transaction(path) as change:
        editor = Editor(path)
        editor.transaction = change
        yield editor


def _keep_uid(entry: Entry, new_name: str, is_member: bool) -> None:
    """A console knows a fixture by its RDM UID, which is made from its first name."""
    first = f"{entry.section.keys.get('uid_from', entry.name)}{f' {entry.count_from}' * is_member}"
    is_back = first.lower() == new_name.lower()
    entry.section.change({} if is_back else {"uid_from": first}, ["label", *["uid_from"] * is_back])


def _kind(mistake: Message) -> str:
    """What stays the same of an old mistake when fixtures are renumbered, or when it is half mended."""
    return re.sub(r"\[\d+\]", "", mistake.key.lower())
