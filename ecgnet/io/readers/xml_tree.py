"""Parsing XML with no entity resolved and nothing fetched."""

from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ecgnet.core.errors import EcgnetError
from ecgnet.io.readers.text.encoding import open_text

MAX_XML_BYTES = 2**29


def read_xml(path: Path) -> Element:
    """Return the root. Tags lose their namespace prefixes."""
    if path.stat().st_size > MAX_XML_BYTES:
        raise EcgnetError(
            f"{path.name} is larger than {MAX_XML_BYTES:,} bytes, the limit for XML. "
            "Export it as EDF."
        )

    def refuse_entity(*_: object) -> None:
        raise EcgnetError(
            f"{path.name} has an XML entity, which ecgnet never resolves, since one can read "
            "other files or fill the memory. Export it without."
        )

    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, attributes: builder.start(_local(tag), attributes)
    parser.EndElementHandler = lambda tag: builder.end(_local(tag))
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    # Carts declare encodings that they do not use, so the bytes decide.
    with open_text(path) as file:
        text = file.read().strip("\0\x1a \n")
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise EcgnetError(f"{path.name} is not valid XML: {error}. Export it again.") from None
    return builder.close()


def text_of(element: Element, path: str) -> str:
    """Return the text at a path under `element`, or nothing if there is none."""
    return (element.findtext(path) or "").strip()


def attribute_of(element: Element, path: str, name: str) -> str:
    """Return an attribute of the element at a path under `element`, or nothing."""
    found = element.find(path)
    return "" if found is None else found.get(name, "").strip()


def _local(tag: str) -> str:
    return tag.rpartition(":")[2]
