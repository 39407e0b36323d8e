"""DH tables in YAML.

Only the node tree is built. Values stay text, so YAML 1.1 cannot read 010 as 8 or a joint named
``on`` as true, no tag constructs an object, and aliases are never expanded.
"""

import yaml

from kin_service.errors import ModelError
from kin_service.model.dh.table import REMARKS, SETTINGS, Table, key_of
from kin_service.model.wording import quoted, unknown

MAX_YAML_NESTING = 10
_MAX_EVENTS = 10_000  # several times those of the longest table allowed


def read_yaml(text: str) -> Table:
    """Return the table in YAML text. Raises ModelError, with the line."""
    top = _compose(text.replace("\N{NO-BREAK SPACE}", " "))  # as pasted from a web page
    entries = _entries(top) if isinstance(top, yaml.MappingNode) else {}
    table = Table()
    if "version" in entries:  # first, since a later format may have other keys
        table.set("version", _scalar(entries["version"]))
    rows = entries.pop("joints", None)
    if not isinstance(rows, yaml.SequenceNode):
        raise ModelError("not a DH table: it needs a list under the key 'joints'")
    for key, node in entries.items():
        if key not in SETTINGS + REMARKS:
            raise ModelError(f"{_line(node)}: {unknown('key', key, (*SETTINGS, 'joints'))}")
        if key in SETTINGS and (value := _scalar(node)) is not None:
            table.set(key, value)
    for row in rows.value:
        if isinstance(row, yaml.MappingNode):
            table.add_row(_line(row), {key: _scalar(node) for key, node in _entries(row).items()})
        else:
            cells = row.value if isinstance(row, yaml.SequenceNode) else ()
            table.add_row(_line(row), [_scalar(node) for node in cells])
    return table


def _compose(text: str) -> yaml.Node | None:
    try:
        depth = 0
        for count, event in enumerate(yaml.parse(text, yaml.BaseLoader)):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > MAX_YAML_NESTING:
                raise ModelError(f"YAML nested deeper than the limit of {MAX_YAML_NESTING}")
            if count > _MAX_EVENTS:
                raise ModelError(f"not a DH table: it has over {_MAX_EVENTS} values")
        documents = [node for node in yaml.compose_all(text, yaml.BaseLoader) if node.value]
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        hint = "; use spaces, not tabs" * ("'\\t'" in str(error.problem))
        raise ModelError(f"not valid YAML: {line}{error.problem}{hint}") from None
    except yaml.YAMLError as error:
        raise ModelError(f"not valid YAML: {str(error).splitlines()[0]}") from None
    if len(documents) > 1:
        raise ModelError(f"{_line(documents[1])}: a second YAML document; a file holds one table")
    return documents[0] if documents else None


def _entries(mapping: yaml.MappingNode) -> dict[str, yaml.Node]:
    entries = {}
    for name, node in mapping.value:
        key = key_of(_scalar(name))
        if key in entries:
            raise ModelError(f"{_line(name)}: {quoted(key)} is given twice")
        entries[key] = node
    return entries


def _scalar(node: yaml.Node) -> str | None:
    if not isinstance(node, yaml.ScalarNode):
        raise ModelError(f"{_line(node)}: a single value is needed here, not a list or mapping")
    if node.tag.startswith("!"):  # such as xacro's !degrees, which must not be dropped silently
        raise ModelError(f"{_line(node)}: the tag {quoted(node.tag)} is not supported")
    return None if node.value.lower() in ("", "~", "null") else node.value


def _line(node: yaml.Node) -> str:
    return f"line {node.start_mark.line + 1}"
