"""The OpenAPI document, from the contracts."""

from functools import cache
from importlib.metadata import version
from typing import Any

from google.api import field_behavior_pb2
from google.protobuf.descriptor import FieldDescriptor as Types

from gridledger import SERVICES
from gridledger_common.server.rpc.contracts import (
    JSON_OBJECT,
    Descriptor,
    FieldDescriptor,
    Rpc,
    comment_of,
    gateway_rpcs,
    is_map,
    messages_under,
    rpcs_of,
)
from gridledger_gateway.problems import MEDIA_TYPE

Schema = dict[str, Any]

_INTRODUCTION = """\
Metered energy, delivered capacity and reserves, computed from evidence and explained by clause.

Quantities are decimal strings with a point, and a missing value is null. Instants are RFC 3339 with an
offset. A period is written `2026`, `2026-10`, `2026-10-25` or `START..END`, by the market's clock, and its
end is excluded. A list comes in pages: pass `next_page_token` as `page_token` until it is empty.
"""
_SCALARS: dict[int, Schema] = {
    Types.TYPE_STRING: {"type": "string"},
    Types.TYPE_BOOL: {"type": "boolean"},
    Types.TYPE_INT32: {"type": "integer", "format": "int32"},
    Types.TYPE_INT64: {"type": "integer", "format": "int64"},
    Types.TYPE_BYTES: {"type": "string", "contentEncoding": "base64"},
}
_FILE = {"type": "string", "format": "binary"}
_IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "The same request under this key gets the first reply again. Another is refused.",
    "schema": {"type": "string", "maxLength": 200},
}
_PROBLEM = {
    "type": "object",
    "description": "An RFC 9457 problem.",
    "properties": {
        **{name: {"type": "string"} for name in ("type", "title", "detail", "code")},
        "status": {"type": "integer"},
        "faults": {"type": "array", "items": {"$ref": "#/components/schemas/Fault"}},
    },
}


def routed_rpcs() -> list[Rpc]:
    return [*(rpc for service in SERVICES for rpc in rpcs_of(service) if rpc.verb), *gateway_rpcs()]


@cache
def document() -> Schema:
    paths: dict[str, Schema] = {}
    for rpc in routed_rpcs():
        paths.setdefault(rpc.path, {})[rpc.verb.lower()] = _operation(rpc)
    roots = [message for rpc in routed_rpcs() for message in (rpc.method.input_type, rpc.method.output_type)]
    requests = {rpc.method.input_type for rpc in routed_rpcs()}
    shown = [
        message
        for message in messages_under(roots)
        if message not in requests and message.name != "FileChunk"
    ]
    return {
        "openapi": "3.1.0",
        "info": {"title": "Gridledger", "version": version("gridledger"), "description": _INTRODUCTION},
        "security": [{"key": []}],
        "tags": [{"name": service} for service in (*SERVICES, "gateway")],
        "paths": paths,
        "components": {
            "securitySchemes": {"key": {"type": "http", "scheme": "bearer"}},
            "schemas": {message.name: _object(message) for message in shown} | {"Problem": _PROBLEM},
        },
    }


def _operation(rpc: Rpc) -> Schema:
    fields = rpc.method.input_type.fields_by_name
    parameters = [_parameter(fields[name], "path") for name in rpc.path_fields]
    parameters += [_parameter(field, "query") for field in rpc.query_fields]
    content = (
        {"*/*": {"schema": _FILE}} if rpc.is_download else _as_json(_reference(rpc.method.output_type.name))
    )
    access = f"Roles: {', '.join(rpc.access.roles)}. The key must be allowed to {rpc.access.action}."
    operation = {
        "operationId": f"{rpc.service}_{rpc.snake_name}",
        "tags": [rpc.service],
        "summary": rpc.snake_name.replace("_", " ").capitalize(),
        "description": f"{comment_of(rpc.method)}\n\n{access}",
        "parameters": parameters + ([_IDEMPOTENCY_KEY] if rpc.verb != "GET" else []),
        "responses": {
            "200": {"description": "Done.", "content": content},
            "default": {
                "description": "Not done.",
                "content": {MEDIA_TYPE: {"schema": _reference("Problem")}},
            },
        },
    }
    return operation | ({"requestBody": {"content": _body(rpc)}} if rpc.body else {})


def _body(rpc: Rpc) -> Schema:
    if rpc.is_upload:
        form = {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}
        return {"multipart/form-data": {"schema": form}, "application/octet-stream": {"schema": _FILE}}
    if rpc.body == "*":
        return _as_json(_object(rpc.method.input_type, without=rpc.path_fields))
    return _as_json(_schema(rpc.method.input_type.fields_by_name[rpc.body]))


def _as_json(schema: Schema) -> Schema:
    return {"application/json": {"schema": schema}}


def _reference(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def _parameter(field: FieldDescriptor, where: str) -> Schema:
    parameter = {"name": field.name, "in": where, "required": where == "path", "schema": _schema(field)}
    return parameter | _described(field) | ({"style": "deepObject", "explode": True} if is_map(field) else {})


def _described(descriptor: Descriptor) -> Schema:
    return {"description": comment_of(descriptor)} if comment_of(descriptor) else {}


def _behaves(field: FieldDescriptor, behaviour: int) -> bool:
    return behaviour in field.GetOptions().Extensions[field_behavior_pb2.field_behavior]


def _object(message: Descriptor, without: list[str] | None = None) -> Schema:
    if message.name == JSON_OBJECT:
        return {"type": "object", **_described(message), "additionalProperties": True}
    fields = [field for field in message.fields if field.name not in (without or ())]
    required = [field.name for field in fields if _behaves(field, field_behavior_pb2.REQUIRED)]
    properties = {field.name: _property(field, field.name in required) for field in fields}
    return {"type": "object", **_described(message), "properties": properties} | (
        {"required": required} if required else {}
    )


def _property(field: FieldDescriptor, required: bool) -> Schema:
    schema = _schema(field)
    if _behaves(field, field_behavior_pb2.OUTPUT_ONLY):
        schema |= {"readOnly": True}
    elif field.has_presence and not required:
        schema = {"anyOf": [schema, {"type": "null"}]}
    elif field.is_repeated and field.type == Types.TYPE_STRING:
        schema |= {"items": {"type": ["string", "null"]}}
    return schema | _described(field)


def _schema(field: FieldDescriptor) -> Schema:
    if is_map(field):
        return {"type": "object", "additionalProperties": _schema(field.message_type.fields_by_name["value"])}
    item = _reference(field.message_type.name) if field.message_type else dict(_SCALARS[field.type])
    return {"type": "array", "items": item} if field.is_repeated else item
