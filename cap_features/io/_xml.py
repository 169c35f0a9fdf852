"""XML from anywhere, parsed without expanding or fetching anything."""

import io
import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from cap_features.errors import InputError

_DEEPEST_NESTING = 32
_MOST_TAGS = 1_000_000


def parse_xml(text: str) -> Element:
    """Parse XML and return its root element, with the namespaces taken off the tags."""
    if text.count("<") + text.count("=") // 2 > _MOST_TAGS:
        raise InputError(
            f"its XML has over {_MOST_TAGS:,} tags, unlike any scoring. Check the path."
        )
    # The text is decoded already, so a declared encoding no longer applies.
    source = io.StringIO(re.sub(r"^\s*<\?xml[^>]*\?>", "", text))
    depth = 0
    try:
        parser = iterparse(source, events=("start", "end"), forbid_dtd=True)
        for event, element in parser:
            depth += 1 if event == "start" else -1
            element.tag = element.tag.rpartition("}")[2]
            if depth > _DEEPEST_NESTING:
                raise InputError(
                    f"its XML is nested over {_DEEPEST_NESTING} deep, unlike any scoring. "
                    "Export it again as NSRR or Profusion XML."
                )
    except DefusedXmlException:
        raise InputError(
            "its XML declares a DOCTYPE or entities, which are never expanded. Remove them."
        ) from None
    except ParseError as error:
        raise InputError(f"its XML is damaged ({error}). Export it again.") from None
    return parser.root
