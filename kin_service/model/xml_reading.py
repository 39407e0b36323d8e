"""XML text to elements, within limits and without expanding entities."""

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from kin_service.errors import ModelError
from kin_service.model.wording import quoted

MAX_NESTING = 100
MAX_ELEMENTS = 200_000

_DECLARATION = re.compile(r"<\?xml\s[^<>]*\?>")


def without_declaration(text: str) -> str:
    """Blank the XML declaration, keeping line numbers.

    Its encoding no longer applies to decoded text, and a blank line or a licence comment in
    front of it would be an error.
    """
    return _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text, count=1)


def parse_xml(text: str) -> Element:
    """Return the root element, without comments; prefixes such as ``xacro:`` stay in the tags.

    Raises ModelError, with the line, for XML that is malformed, nested too deeply, too long,
    or that declares entities.
    """
    builder, parser = TreeBuilder(), expat.ParserCreate()
    depth = count = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > MAX_NESTING:
            line = parser.CurrentLineNumber
            raise ModelError(f"line {line}: elements nest deeper than the limit of {MAX_NESTING}")
        if count > MAX_ELEMENTS:
            raise ModelError(f"more elements than the limit of {MAX_ELEMENTS}")
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def doctype(_name: str, system: str | None, _public: str | None, declares: int) -> None:
        if declares or system:
            raise ModelError(
                f"line {parser.CurrentLineNumber}: XML entities and DTDs are not expanded; "
                "remove the <!DOCTYPE> and write the values out"
            )

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = builder.data, doctype
    text = without_declaration(text)
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        line = "".join(text.split("\n", error.lineno)[error.lineno - 1 : error.lineno])
        near = line[max(0, error.offset - 30) : error.offset + 40].strip()
        raise ModelError(
            f"not valid XML: line {error.lineno}: {expat.ErrorString(error.code)}"
            + (f", near {quoted(near)}" if near else "; is the text cut short?")
        ) from None
    except UnicodeError:
        raise ModelError("not valid XML: it has characters that are not Unicode") from None
    return builder.close()
