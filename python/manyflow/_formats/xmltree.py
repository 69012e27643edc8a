"""XML as a small tree that remembers its lines. Entities are refused, so nothing can expand
without end or name another file."""

from __future__ import annotations

from xml.parsers import expat

from .._support.limits import MAX_ELEMENTS, MAX_NESTING
from .._tabular.source import CUT_SHORT, Source

_ENDED_EARLY = {
    expat.errors.codes[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
    )
}


class Element:
    """`tag` has no namespace prefix."""

    __slots__ = ("attributes", "children", "line", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self.tag, self.attributes, self.line = tag, attributes, line
        self.children: list[Element] = []
        self.text = ""

    def all(self, *path: str) -> list[Element]:
        """The elements at the end of this path of tags."""
        found = [self]
        for tag in path:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found

    def text_of(self, *path: str) -> str:
        """The text of the first element at the end of this path, or an empty one."""
        return next((element.text for element in self.all(*path)), "")


def parse(source: Source, expected: str) -> Element:
    """The root, which must have the `expected` tag."""
    text = source.text.lstrip()
    skipped = source.line_at(len(source.text) - len(text)) - 1
    source.check_limit(text.count("<") - text.count("</"), MAX_ELEMENTS, "elements")
    source.check_limit(text.count("="), 4 * MAX_ELEMENTS, "attributes")
    parser = expat.ParserCreate()
    parser.buffer_text = True
    document = Element("", {}, 0)
    stack: list[tuple[Element, list[str]]] = [(document, [])]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber + skipped)
        source.check_limit(len(stack), MAX_NESTING, "levels of nesting", element.line)
        stack[-1][0].children.append(element)
        stack.append((element, []))

    def end(_: str) -> None:
        element, pieces = stack.pop()
        element.text = "".join(pieces).strip()

    def doctype(name: str, system: object, public: object, has_declarations: bool) -> None:
        if has_declarations:
            message = "it declares XML entities or a document type of its own, which is refused"
            raise source.error(message, parser.CurrentLineNumber + skipped)

    def unknown_entity(name: str, _: bool) -> None:
        raise source.error("it uses an XML entity of its own", parser.CurrentLineNumber + skipped)

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = lambda piece: stack[-1][1].append(piece)
    parser.StartDoctypeDeclHandler = doctype
    parser.SkippedEntityHandler = unknown_entity
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        if error.code in _ENDED_EARLY:
            cause = f"it ends inside <{stack[-1][0].tag or expected}>; {CUT_SHORT}"
        raise source.error(f"the XML is not valid: {cause}", error.lineno + skipped) from None
    root = document.children[0]
    if root.tag != expected:
        raise source.error(f"expected <{expected}>, but found <{root.tag[:60]}>", root.line)
    return root
