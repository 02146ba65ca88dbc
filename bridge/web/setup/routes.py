"""The routes under /page/setup/. All need the token, but for the exports, which tell no more than the page does."""

import json
import shutil
from http import HTTPStatus
from pathlib import Path
from typing import TypeVar
from urllib.parse import quote

from aiohttp import web
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bridge.daemon.saving import is_what_runs
from bridge.daemon.serve import Daemon
from bridge.show.editing.editor import Editor
from bridge.show.rules.schema import WebKeys
from bridge.support.errors import UserError
from bridge.support.threads import in_thread, to_its_end
from bridge.web import access
from bridge.web.answers import asker, done, read_body
from bridge.web.changes import PageChanges
from bridge.web.setup import downloads, forms, staging
from bridge.web.setup.edits import Edit
from bridge.web.setup.uploads import FILE_KINDS, Upload, files_in
from bridge.web.setup.words import Mistakes, Words
from bridge.web.throttle import Throttle

MAX_FORM_BYTES = 65_536
_MOST_NOTES, _LONGEST_NOTE = 5, 400  # they travel in a header

M = TypeVar("M", bound=BaseModel)
T = TypeVar("T")


class _Undo(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, cache_strings=False)

    id: str = Field(max_length=200)


class SetUp:
    def __init__(self, daemon: Daemon, settings: WebKeys, changes: PageChanges) -> None:
        self._daemon, self._engine, self._settings, self._changes = daemon, daemon.engine, settings, changes
        self._list_throttle, self._export_throttle = Throttle(), Throttle()
        self._is_uploading = False
        self._cleared = daemon.tasks.start(self._clear())
        self.routes = [
            web.get("/page/setup/tables", self._tables),
            web.post("/page/setup/edit", self._edit),
            web.post("/page/setup/undo", self._undo),
            web.post("/page/setup/may-upload", self._may_upload),
            web.post("/page/setup/upload", self._upload),
            web.get("/page/setup/show", self._show),
            web.get(f"/page/setup/export/{{kind:{'|'.join(downloads.EXPORTS)}}}", self._export),
        ]

    async def _clear(self) -> None:
        if self._settings.token:
            await in_thread(lambda: staging.clear_leftovers(self._engine.show.path))

    async def _tables(self, request: web.Request) -> web.Response:
        access.check_editing(self._settings, request.headers)
        await self._changes.at_rest()
        body = await self._list_throttle.in_thread(self._listing)
        return web.Response(body=body, content_type="application/json")

    def _listing(self) -> bytes:
        """Without `kinds` while the file is not the show that runs."""
        path, listing = self._engine.show.path, dict[str, object]()
        try:
            editor = Editor(path)
        except UserError:
            editor = None
        if editor and editor.before and is_what_runs(editor, self._engine):
            with staging.explained():
                files, step = files_in(path.parent), self._changes.undo_list.latest
                undo = step and {"id": step.id, "done": step.done, "obstacle": step.obstacle()}
            listing = {
                "version": editor.before.version,
                "kinds": forms.kinds(editor, files),
                "files": files,
                "limits": {kind: staging.megabytes(each.most_bytes) for kind, each in FILE_KINDS.items()},
                "undo": undo,
            }
        # Piece by piece: in one call, the encoder would keep the interpreter's lock from the frames.
        return "".join(json.JSONEncoder().iterencode(listing)).encode()

    async def _edit(self, request: web.Request) -> web.Response:
        edit = await self._asked(request, Edit)
        return done(await self._changes.save(edit.apply, asker(request), edit.version))

    async def _undo(self, request: web.Request) -> web.Response:
        return done(await self._changes.undo((await self._asked(request, _Undo)).id, asker(request)))

    async def _may_upload(self, request: web.Request) -> web.Response:
        """A browser hides an answer that comes while it is still sending, so the page asks first."""
        upload = await self._asked(request, Upload)
        await in_thread(lambda: upload.check_before_sending(self._engine.show))
        self._refuse_if_uploading()
        return done("It may be sent.")

    async def _upload(self, request: web.Request) -> web.Response:
        access.check_editing(self._settings, request.headers)
        if request.content_length is None:
            raise access.Refusal(HTTPStatus.LENGTH_REQUIRED, "Send the header `Content-Length`.")
        upload = _parsed(Upload, json.dumps({**request.query, "size": request.content_length}))
        self._refuse_if_uploading()
        self._is_uploading = True
        return done(await to_its_end(self._take(upload, request), self._daemon.tasks))

    async def _take(self, upload: Upload, request: web.Request) -> str:
        """It outlives its request, so that it always tidies up."""
        show, by, folder = self._engine.show, asker(request), None
        try:
            await self._cleared
            await in_thread(lambda: upload.check_before_sending(show))
            folder = await in_thread(lambda: staging.new_folder(show.path))
            staged = folder / upload.file_name
            await staging.receive(request.content, upload.size, staged)
            notes = await in_thread(lambda: upload.check_content(staged, self._engine.show))
            await self._changes.at_rest()
            text = await self._changes.save(
                lambda editor: upload.apply(staged, editor, notes), by, upload.version
            )
            return staging.without_folders(text, show.path)
        except access.Refusal:
            raise
        except UserError as error:
            text = str(error) if isinstance(error, Mistakes) else Words.of(show).told(str(error))
            raise UserError(staging.without_folders(text, show.path)) from None
        finally:
            await in_thread(lambda: self._tidy(folder))
            self._is_uploading = False

    def _tidy(self, folder: Path | None) -> None:
        if folder and not self._changes.undo_list.keeps(folder):
            shutil.rmtree(folder, ignore_errors=True)

    def _refuse_if_uploading(self) -> None:
        if self._is_uploading:
            raise UserError("Another upload is under way. Try again when it has ended.")

    async def _show(self, request: web.Request) -> web.Response:
        """The file as it is, with the token and any password."""
        access.check_editing(self._settings, request.headers)
        path = self._engine.show.path
        with staging.explained():
            data = await self._export_throttle.in_thread(path.read_bytes)
        note = "It holds the page's token, so keep it to yourself. Its maps and recordings are not in it."
        return _attachment(path.name, downloads.Download("", data, [note]))

    async def _export(self, request: web.Request) -> web.Response:
        show, kind = self._engine.show, request.match_info["kind"]
        reached_at = (request.transport and request.transport.get_extra_info("sockname")) or ["127.0.0.1"]
        chosen = (request.query.get(key, "").strip()[:200] for key in ("node", "line", "protocol"))
        options = downloads.Options(reached_at[0], *chosen)
        made = await self._export_throttle.in_thread(lambda: downloads.export(kind, show, options))
        return _attachment(show.path.stem + made.ending, made)

    async def _asked(self, request: web.Request, model: type[M]) -> M:
        access.check_editing(self._settings, request.headers)
        return _parsed(model, await read_body(request, self._settings, MAX_FORM_BYTES))


def _parsed(model: type[M], body: bytes | str) -> M:
    try:
        return model.model_validate_json(body)
    except ValidationError as error:
        first = error.errors()[0]
        raise UserError(
            f"{str(first['loc'][-1])[:64] if first['loc'] else 'The request'}: {first['msg']}."
        ) from None


def _attachment(name: str, download: downloads.Download) -> web.Response:
    notes = "\n".join(note[:_LONGEST_NOTE] for note in download.notes[:_MOST_NOTES])
    headers = {
        "Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='', errors='replace')}",
        "Pixelbridge-Notes": quote(notes, errors="replace"),
    }
    return web.Response(body=download.data, content_type="application/octet-stream", headers=headers)
