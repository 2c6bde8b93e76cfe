"""Reading a protocol file, applying `--set` to it, and checking all of it before a session starts."""

import copy
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from clinic_app.core.arrays import Json
from clinic_app.core.errors import UserError
from clinic_app.core.plugins import plugin_names
from clinic_app.core.settings import Settings, unknown
from clinic_app.core.text import read_text
from clinic_app.decoders.base import KINDS
from clinic_app.decoders.registry import decoder_type
from clinic_app.devices.sources import source_type
from clinic_app.devices.stimulator import stimulator_type
from clinic_app.protocols.catalogue import bundled_protocols
from clinic_app.protocols.protocol import (
    PROTOCOL_VERSION,
    SECTIONS,
    STEP_TYPES,
    BlockStep,
    CalibrateStep,
    LearnStep,
    Protocol,
    RecheckStep,
    Step,
    StudyStep,
    TrainStep,
)
from clinic_app.tasks.registry import TASKS, task_type

MAX_DOTS = 200
MAX_PROTOCOL_BYTES = 256 << 10
MAX_STEPS = 200
MAX_DEPTH = 8
_HEADING = ("version", "name", "title", "steps")
# Values under these keys are the user's own words, or file names; all others are ours, in any letter case.
_VERBATIM = ("title", "text", "port", "name", "file", "cameras", "object")


def load_protocol(name_or_path: str | Path, overrides: Mapping[str, Any] | None = None) -> Protocol:
    """A bundled protocol by name, or a TOML file. `overrides` maps `group.setting` to a value."""
    path = bundled_protocols().get(str(name_or_path).lower(), Path(name_or_path))
    if not path.suffix and not path.is_file():
        raise unknown("protocol", str(name_or_path), bundled_protocols())
    text = read_text(path, MAX_PROTOCOL_BYTES)
    if any(line.count(".") > MAX_DOTS for line in text.split("\n")):  # A dotted key costs its length squared.
        raise UserError(f"{path} has a line with over {MAX_DOTS} full stops. Split the line.")
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise UserError(f"{path} is not valid TOML: {error!s:.200}.") from None
    try:
        protocol = parse_protocol({"name": path.stem, **_normalised(document)})
    except UserError as error:
        raise UserError(f"{path}: {error}") from None
    return with_overrides(protocol, overrides or {})


def with_overrides(protocol: Protocol, overrides: Mapping[str, Any]) -> Protocol:
    """A group is a section, a decoder, a source, a step's id, a task (for all its blocks), or `all` (blocks)."""
    if not overrides:
        return protocol
    document = copy.deepcopy(protocol.document)
    for key, value in overrides.items():
        group, _, name = key.partition(".")
        steps = [step for step in document["steps"] if group in (step["id"], step.get("task"))]
        if group == "all":
            blocks = zip(document["steps"], protocol.steps, strict=True)
            steps = [table for table, step in blocks if isinstance(step, BlockStep) and name in step.settings]
        tables = steps or ([document.setdefault(group, {})] if group in (*_groups(), "practice") else [])
        if not tables or not name or f"{group}.{name}" not in _keys(protocol, group):
            raise unknown("setting", key, _keys(protocol))
        for table in tables:
            table.update(_normalised({name: value}))
    return parse_protocol(document)


def parse_protocol(document: Json) -> Protocol:
    version = document.get("version", PROTOCOL_VERSION)
    if str(version) != str(PROTOCOL_VERSION):
        raise UserError(f"This release reads protocol version {PROTOCOL_VERSION}, not {version!r:.20}.")
    for key in document:
        if key not in (*_HEADING, *_groups(), *TASKS):
            raise unknown("section", key, [*_HEADING, *_groups(), *TASKS])
    tables = document.get("steps")
    if not (
        isinstance(tables, list) and 0 < len(tables) <= MAX_STEPS and all(isinstance(t, dict) for t in tables)
    ):
        raise UserError(f"A protocol needs 1 to {MAX_STEPS} [[steps]] tables.")
    tables = [{"id": f"step-{number}", **table} for number, table in enumerate(tables, 1)]
    steps = tuple(_parse_step(table, document) for table in tables)
    _check_order(steps)
    task_type("practice").settings_type.parse(document.get("practice"), "practice")
    plugins = {key: value for key, value in document.items() if key not in (*_HEADING, *SECTIONS, *TASKS)}
    for key, values in plugins.items():
        _plugin_settings(key).parse(values, key)
    sections: dict[str, Any] = {
        key: settings.parse(document.get(key), key) for key, settings in SECTIONS.items()
    }
    stimulates = any(isinstance(step, BlockStep) and step.stimulates for step in steps)
    if stimulates and "artifacts" not in sections["features"].model_fields_set:
        sections["features"] = sections["features"].model_copy(update={"artifacts": "blank"})
    if sections["stimulator"].device:
        stimulator_type(sections["stimulator"].device)
    name = str(document.get("name", "protocol"))[:80]
    title = str(document.get("title", name))[:80]
    stored = {**document, "version": PROTOCOL_VERSION, "name": name, "title": title, "steps": tables}
    return Protocol(name, title, steps, sections, plugins, stored)


def _normalised(value: Any, key: str = "", depth: int = 0) -> Any:
    if depth > MAX_DEPTH:
        raise UserError(f"Settings are nested more than {MAX_DEPTH} deep.")
    if isinstance(value, dict):
        lowered = {k.strip().lower(): _normalised(v, k.strip().lower(), depth + 1) for k, v in value.items()}
        if len(lowered) < len(value):
            raise UserError("A key appears twice, in different letter case.")
        return lowered
    if isinstance(value, list):
        return [_normalised(item, key, depth + 1) for item in value]
    return value.strip().lower() if isinstance(value, str) and key not in _VERBATIM else value


def _groups() -> list[str]:
    return [*SECTIONS, *plugin_names("decoder"), *plugin_names("source")]


def _plugin_settings(name: str) -> type[Settings]:
    return (decoder_type(name) if name in plugin_names("decoder") else source_type(name)).settings_type


def _keys(protocol: Protocol, only: str | None = None) -> list[str]:
    """Every `group.setting` that can be overridden, or those of one group."""
    fields: list[tuple[str, Any]] = []
    for group in _groups():
        if only in (None, group):
            try:
                fields.append((group, (SECTIONS.get(group) or _plugin_settings(group)).model_fields))
            except UserError:
                if only:  # A broken plugin matters only to someone who asks for it.
                    raise
    for step in protocol.steps:
        fields.append((step.id, type(step).model_fields.keys() - {"do", "id", "settings"}))
        if isinstance(step, CalibrateStep):
            fields.append(
                ("practice", task_type("practice").settings_type.model_fields.keys() - {"help", "duration_s"})
            )
        if isinstance(step, BlockStep):
            names = [*task_type(step.task).settings_type.model_fields, "decoders"]
            fields += [(step.id, names), (step.task, names), ("all", names)]
    return [f"{group}.{name}" for group, names in fields for name in names]


def _parse_step(table: Json, document: Json) -> Step:
    action, prefix = str(table.get("do", "")), str(table["id"])
    if action not in STEP_TYPES:
        raise UserError(f"Step '{prefix:.40}' needs do = one of {', '.join(STEP_TYPES)}, not '{action:.40}'.")
    if action != "block":
        return STEP_TYPES[action].parse(table, prefix)
    own = {key: value for key, value in table.items() if key in BlockStep.model_fields and key != "settings"}
    task = task_type(BlockStep.parse(own, prefix).task)
    shared = document.get(task.name, {})  # A table named after a task holds defaults for all its blocks.
    task.settings_type.parse(shared, task.name)
    settings = task.settings_type.parse(shared | {k: v for k, v in table.items() if k not in own}, prefix)
    step = BlockStep.parse({"title": task.title, **own, "settings": settings.model_dump(mode="json")}, prefix)
    kinds = [name if name in KINDS else decoder_type(name).kind for name in step.decoders]
    if len(set(kinds)) < len(kinds):
        raise UserError(f"Step '{step.id}' lists two decoders of one kind.")
    if missing := task.needs(settings) - set(kinds):
        raise UserError(f"Step '{step.id}' needs a {min(missing)} decoder in its 'decoders'.")
    return step


def _check_order(steps: tuple[Step, ...]) -> None:
    for index, step in enumerate(steps):
        if step.id in (earlier.id for earlier in steps[:index]) or step.id in _groups():
            raise UserError(f"The step id '{step.id}' is already in use. Choose another.")
        if isinstance(step, CalibrateStep | LearnStep):
            kinds = [decoder_type(name).kind for name in step.decoders]
            if len(set(kinds)) < len(kinds) or not set(kinds) <= set(task_type("practice").teaches):
                raise UserError(
                    f"Step '{step.id}' takes one decoder each for steering, clicking or the gate."
                )
        if isinstance(step, TrainStep | StudyStep | LearnStep | RecheckStep):
            blocks = [earlier.id for earlier in steps[:index] if isinstance(earlier, BlockStep)]
            for name in set(step.decoders) - set(KINDS):
                decoder_type(name)
            for name in step.on:
                if name not in blocks:
                    raise UserError(
                        f"Step '{step.id}' trains on '{name:.40}', which is not an earlier block."
                    )
