"""What happens when a flag that takes one value is given several."""

from collections import Counter
from typing import Any

from typer.core import TyperCommand, TyperOption

from cap_features._progress import tell


class CommandThatNamesRepeats(TyperCommand):
    """Many flags add up in one command and not in the next, so a dropped value must be told."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _, _, given = self.make_parser(ctx).parse_args(list(args))
        for flag, count in Counter(given).items():
            if count == 1 or not isinstance(flag, TyperOption) or flag.multiple or flag.is_flag:
                continue
            # Scripts put their user's flags after their own, so the last one must go on counting.
            tell(f"Warning: {flag.opts[0]} takes one value here; only the last of {count} is used.")
        return super().parse_args(ctx, args)
