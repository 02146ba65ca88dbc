"""The routes for programs, described in OpenAPI 3.1. The actions' own models give their part."""

from bridge import __version__
from bridge.control.actions import ACTIONS, Action
from bridge.control.status import Json
from bridge.show.rules.schema import WebKeys
from bridge.support.threads import Steps

_REFUSALS = {
    "400": "The body is not JSON, or a key or a value is not allowed.",
    "401": "The token is missing or wrong.",
    "403": "The request comes from another site or by a foreign name, or the box allows no actions.",
    "413": "The body is too long.",
    "415": "The body is not marked as application/json.",
    "422": "The show cannot do this, for example because it has no scene of that name.",
}


def description(settings: WebKeys) -> Steps[Json]:
    paths = {}
    for name, model in ACTIONS.items():
        paths[f"/api/{name}"] = {"post": _action(name, model, settings)}
        yield
    anything = _json({"type": "object"})
    paths["/api/status"] = _reading("status", "The JSON of `pixelbridge status --json`.", anything)
    paths["/api/openapi.json"] = _reading("openapi", "This description.", anything)
    paths["/metrics"] = _reading(
        "metrics", "The status, for Prometheus.", {"text/plain": {"schema": {"type": "string"}}}
    )
    return {
        "openapi": "3.1.0",
        "info": {"title": "pixelbridge", "version": __version__},
        "paths": paths,
        "components": {
            "schemas": {
                "Result": _sentence("result", "What has happened, for people to read."),
                "Error": _sentence("error", "What was wrong, for people to read. Nothing has changed."),
            },
            "securitySchemes": {
                "token": {"type": "http", "scheme": "bearer", "description": "The show file's web.token."}
            },
        },
    }


def _action(name: str, model: type[Action], settings: WebKeys) -> Json:
    schema = model.model_json_schema()
    return {
        "operationId": name,
        "summary": schema["description"],
        "security": [{"token": []}] if settings.token else [],
        "requestBody": {"required": "required" in schema, "content": _json(schema)},
        "responses": {"200": _answer("It is done.", "Result")}
        | {status: _answer(why, "Error") for status, why in _REFUSALS.items()},
    }


def _reading(name: str, summary: str, content: Json) -> Json:
    responses = {
        "200": {"description": summary, "content": content},
        "403": {"description": "The request comes from another site or by a foreign name."},
    }
    return {"get": {"operationId": name, "summary": summary, "responses": responses}}


def _answer(meaning: str, schema: str) -> Json:
    return {"description": meaning, "content": _json({"$ref": f"#/components/schemas/{schema}"})}


def _sentence(key: str, meaning: str) -> Json:
    return {
        "type": "object",
        "required": [key],
        "properties": {key: {"type": "string", "description": meaning}},
    }


def _json(schema: Json) -> Json:
    return {"application/json": {"schema": schema}}
