"""A Griffe extension that takes each parameter's default from its signature.

Left alone, the parser gives every name of ``depth, width : int`` the first one's default, and
takes the first of a set of choices for the default.
"""

import griffe


class TrueDefaults(griffe.Extension):
    def on_object(self, *, obj: griffe.Object, **context: object) -> None:
        if not (obj.docstring and isinstance(obj, griffe.Class | griffe.Function)):
            return
        annotations = [parameter.annotation for parameter in obj.parameters]
        for section in obj.docstring.parsed:
            for entry in section.value if section.kind.value == "parameters" else ():
                if entry.name in obj.parameters:
                    own = obj.parameters[entry.name]
                    entry.value = own.default
                    if any(entry.annotation is borrowed for borrowed in annotations):
                        entry.annotation = own.annotation
