"""How single values are read. YAML and tables give text, and only the field knows what it should be."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import Any, get_args

from pydantic import AfterValidator, BeforeValidator, GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from optimiser.limits import MAX_NAME_LENGTH
from optimiser.model.fields.faults import refusal, shown, suggestion

# What XML, and so a spreadsheet or a KML file, cannot hold; and line breaks.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
SPELLINGS = {"optimized": "optimised", "1/e²": "1/e2", "1/e^2": "1/e2", "50 %": "50%", "fwhm": "50%"}


@dataclass(frozen=True)
class Range:
    """Annotates a float: a finite number from `least` to `most`. `cure` helps with one outside them."""

    least: float
    most: float
    cure: str = "Check the value and its unit."

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        bounded = core_schema.float_schema(ge=self.least, le=self.most)
        return core_schema.no_info_before_validator_function(self._read, bounded)

    def _read(self, value: Any) -> float:
        number = value if type(value) is float else read_number(value)
        if self.least <= number <= self.most:
            # Adding zero turns −0 into 0, so that equal problems have one fingerprint.
            return number + 0.0
        if not math.isfinite(number):
            raise refusal(f"{shown(value)} is not a finite number", "Give a real value.")
        if number > self.most:
            raise refusal(f"must be at most {self.most:.12g}, not {number:.12g}", self.cure)
        least = "above 0" if number <= 0 < self.least else f"at least {self.least:.12g}"
        raise refusal(f"must be {least}, not {number:.12g}", self.cure)


def read_number(value: Any) -> float:
    """A number from a number or its text. `010` is ten, and true is not one."""
    try:
        if isinstance(value, str):
            return float(value.replace("−", "-"))
        if not isinstance(value, bool):
            return float(value)
    except OverflowError:
        return math.inf
    except (TypeError, ValueError):
        pass
    text = value.strip() if isinstance(value, str) and len(value) < 100 else ""
    if re.fullmatch(r"[-+]?\.(nan|inf)", text, re.IGNORECASE):
        return math.nan
    if re.fullmatch(r"[-+]?\d+([,.'\s]\d+)+", text):
        cure = "Use a decimal point and no thousands separator, and part a list's numbers with commas."
    elif re.fullmatch(r"[-+]?[\d.]+\s*[^\d\s.:]+", text):
        cure = "Write the number alone, in the unit that its key names."
    else:
        cure = "Write a number such as 2.5 or 1e-3."
    raise refusal(f"expected a number, found {shown(value)}", cure)


def tidy_name(value: Any) -> str:
    """Names that look the same are the same: outer spaces and the way an accent is stored do not count."""
    return unicodedata.normalize("NFC", str(value).strip())


def read_name(value: Any) -> str:
    """A name as text. JSON gives a site called 17 as a number."""
    whole = isinstance(value, Integral) and not isinstance(value, bool) and abs(int(value)) < 10**99
    if not (whole or isinstance(value, str)):
        raise refusal(f"expected a name, found {shown(value)}", "Write it as text, in quotes.")
    name = tidy_name(value)
    if not name:
        raise refusal("a name cannot be empty", "Give a name.")
    if len(name) > MAX_NAME_LENGTH:
        raise refusal(f"the name is longer than the limit of {MAX_NAME_LENGTH} characters", "Shorten it.")
    if control := _UNPRINTABLE.search(name):
        raise refusal(f"the name holds the control character {control[0]!r}", "Delete it.")
    return name


def read_title(value: Any) -> str:
    """A name that may be empty or run over several lines."""
    if isinstance(value, str):
        value = " ".join(value.split())
    return "" if value is None or value == "" else read_name(value)


def read_channel_choice(value: Any) -> str | tuple[str, str]:
    """A name, or a pair. A pair of one channel is that channel."""
    if not isinstance(value, list | tuple):
        return read_name(value)
    if len(value) != 2:
        raise refusal(f"expected a channel or a pair, found {shown(value)}", "Write NAME or [NAME, NAME].")
    forward, reverse = map(read_name, value)
    return forward if forward == reverse else (forward, reverse)


def row(*parts: str) -> BeforeValidator:
    """Annotates a tuple with one number for each part."""

    def read(value: Any) -> Any:
        value = value.tolist() if hasattr(value, "tolist") else value
        if not isinstance(value, list | tuple) or len(value) != len(parts):
            cure = f"Write [{', '.join(parts)}], with decimal points."
            raise refusal(f"expected {len(parts)} numbers, found {shown(value)}", cure)
        return value

    return BeforeValidator(read)


def one_of(words: Any) -> BeforeValidator:
    """Annotates a Literal, so that letter case and the usual other spellings do not matter."""
    options = get_args(words)

    def read(value: Any) -> str:
        word = value.strip().lower() if isinstance(value, str) else ""
        word = SPELLINGS.get(word, word)
        if word not in options:
            raise refusal(f"{shown(value)} is not a choice here", suggestion(word, options))
        return word

    return BeforeValidator(read)


def at_least(count: int, what: str) -> AfterValidator:
    """Annotates a collection. Unlike `min_length`, it is silent when the items themselves are at fault."""

    def check(items: Any) -> Any:
        if len(items) < count:
            raise refusal(f"needs at least {count} {what}", "Add what is missing.")
        return items

    return AfterValidator(check)


def at_most(count: int, what: str) -> BeforeValidator:
    """Annotates a collection, to refuse one past its limit before any item is read."""

    def check(items: Any) -> Any:
        if isinstance(items, list | tuple | dict) and len(items) > count:
            message = f"{len(items):,} {what} are more than the limit of {count:,}"
            raise refusal(message, "Leave some out, or split the problem.")
        return items

    return BeforeValidator(check)


def listed(split: Callable[[str], list[str]] = lambda text: [text]) -> BeforeValidator:
    """Annotates a tuple, so that a lone item needs no brackets."""

    def read(value: Any) -> Any:
        if isinstance(value, str):
            return split(value)
        return [value] if isinstance(value, int | float) else value

    return BeforeValidator(read)


def read_version(value: Any) -> int:
    """The one version of the file format that exists."""
    try:
        version = read_number(value)
    except ValueError:
        version = math.nan
    if 1 < version < math.inf:
        message = f"the file is version {version:g}, and this fso-optimiser reads only version 1"
        raise refusal(message, "Upgrade fso-optimiser.")
    if version != 1:
        raise refusal(f"{shown(value)} is not a version of the format", "Write version: 1.")
    return 1
