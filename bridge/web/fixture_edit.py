"""POST /page/fixture, which scripts may use: a few keys of one fixture, as JSON values."""

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bridge.control.actions import MAX_NAME, not_here
from bridge.show.editing.editor import Editor
from bridge.show.model import Show
from bridge.show.names import Names, name_key
from bridge.support.errors import UserError
from bridge.support.text import either
from bridge.web.changes import Change, PageChanges
from bridge.web.setup.edits import details_of
from bridge.web.wording import without_commands


class _Keys(BaseModel):
    """None of these is a path or a device. Their limits are the show file's."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    pixels: int | None = None
    order: str | None = Field(None, pattern=r"^[A-Za-z]{1,16}$")
    reverse: bool | None = None
    universe: int | None = None
    address: int | None = None
    brightness: float | None = None


class _Edit(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, cache_strings=False)

    fixture: str = Field(min_length=1, max_length=MAX_NAME)
    keys: _Keys


async def edit_fixture(changes: PageChanges, running: Show, body: bytes, by: str) -> str:
    typed, keys = _parse(body)
    name = _own_fixture(running, typed)

    def edit(editor: Editor) -> Change:
        if len(editor.change("fixture", name, keys, [])) > 1:
            raise UserError(f'"{name}" also matches other fixtures. Give it a name of its own first.')
        return Change(f'changed the fixture "{name}"', editor, details=details_of(keys, []))

    return await changes.save(edit, by)


def _parse(body: bytes) -> tuple[str, dict[str, object]]:
    allowed = f"The page can change a fixture's {either(_Keys.model_fields, 'and')}."
    try:
        edit = _Edit.model_validate_json(body)
    except ValidationError as error:
        first = error.errors()[0]
        where = str(first["loc"][-1])[:64] if first["loc"] else "Not an edit"
        raise UserError(f"{where}: {first['msg']}. {allowed}") from None
    if not (keys := edit.keys.model_dump(exclude_none=True)):
        raise UserError(allowed)
    return edit.fixture, keys


def _own_fixture(show: Show, name: str) -> str:
    if found := Names((fixture.name, fixture) for fixture in show.by_name.find(name)).first(name):
        return found.name
    if any(name_key(output.name) == name_key(name) for output in show.outputs):
        raise UserError(f'"{name}" is an output, and the page edits only fixtures.')
    if show.by_name.find(name):
        raise UserError(f'"{name}" matches several fixtures, and the page edits one at a time.')
    raise UserError(without_commands(str(not_here(show, name))))
