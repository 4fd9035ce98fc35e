"""The one exception that bad input raises."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input: where it is, what it is, and how to mend it."""

    message: str
    cure: str = ""
    file: str = ""
    line: int | None = None
    key: str = ""

    def __str__(self) -> str:
        source = f"{self.file}:{self.line}" if self.file and self.line else self.file
        text = ": ".join(part for part in (source, self.key, self.message.rstrip(".")) if part)
        return f"{text}. {self.cure}" if self.cure else f"{text}."


class InputError(ValueError):
    """A file or an argument cannot be used. `faults` lists everything found wrong with it."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))
