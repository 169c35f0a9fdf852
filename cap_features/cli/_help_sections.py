"""The help of a command that has too many options for one list."""

from typing import Any

from cap_features.cli._repeats import CommandThatNamesRepeats

_SECTIONS = {
    "Results": "--out --bids --show --age",
    "Who marks the A-phases": "--detector --model --sensitivity --expert --rules",
    "Reading the recording": "--channel --unit --ecg",
    "Reading the sleep stages": "--hypnogram --coding --epoch-length --columns --times",
    "Other events": "--events --lights-off --lights-on",
    "Comparing groups": "--group --reference --visit --adjust --subject-column",
    "Running": "--jobs --scheduler",
}


class CommandInSections(CommandThatNamesRepeats):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        parameters = {parameter.opts[0]: parameter for parameter in self.get_params(ctx)}
        sections = {"Arguments": [name for name in parameters if not name.startswith("-")]}
        sections |= {title: flags.split() for title, flags in _SECTIONS.items()}
        listed = {name for names in sections.values() for name in names}
        sections["Running"] += [name for name in parameters if name not in listed]
        for title, names in sections.items():
            records = [parameters[name].get_help_record(ctx) for name in names]
            with formatter.section(title):
                formatter.write_dl([record for record in records if record])
