"""The kinds of parameter: what values each may take, and how θ holds them."""

import math
import numbers
from collections.abc import Iterable, Mapping, Set
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias, TypeGuard

import numpy as np

from eamopt.common.checks import positive_number, whole_number
from eamopt.common.types import Record
from eamopt.errors import InputError

Value: TypeAlias = float | int | str | bool | None

_MOST_LABELS = 200  # each is a coordinate of the surrogate
_MOST_STEPS = 1e9  # finer than this, neighbours drown in the search's rounding


@dataclass(frozen=True)
class Real:
    """A number from `low` to `high`.

    With `log`, the search is even over its powers of ten. With `step`, it takes only the values
    low, low + step, low + 2 step and so on.
    """

    low: float
    high: float
    _: KW_ONLY
    log: bool = False
    step: float | None = None

    def __post_init__(self) -> None:
        _check_range(self)
        if self.step is not None:
            positive_number(self.step, f"The step of {self}")
            if self.log:
                raise InputError(f"{self} has both log and step. Keep one, or list it in a Choice.")
            _check_step(self, self.step)


@dataclass(frozen=True)
class Integer:
    """A whole number from `low` to `high`, both included. `log` and `step` are as for `Real`."""

    low: int
    high: int
    _: KW_ONLY
    log: bool = False
    step: int = 1

    def __post_init__(self) -> None:
        _check_range(self)
        if self.low % 1 or self.high % 1 or max(-self.low, self.high) > 2**53:
            raise InputError(f"{self} needs whole numbers within ±2⁵³. For others, use Real.")
        _check_step(self, whole_number(self.step, f"The step of {self}", 1))


@dataclass(frozen=True, init=False)
class Choice:
    """One of a list. Numbers are ordered, and θ holds the number itself.

    Any other list is one of labels (text, True, False, None), which have no order. θ then holds
    the label's index.
    """

    values: tuple[Value, ...]

    def __init__(self, values: Iterable[Value]) -> None:
        if isinstance(values, str | bytes | Set | Mapping) or not isinstance(values, Iterable):
            raise InputError(f'Choice takes a list, like ["steel", "brass"], not {values!r:.80}.')
        listed = tuple(v.item() if isinstance(v, np.generic) else v for v in values)
        object.__setattr__(self, "values", listed)
        if not listed:
            raise InputError("Choice needs at least one value.")
        for value in listed:
            is_number = isinstance(value, int | float) and math.isfinite(value)
            if not (is_number or isinstance(value, str | None)):
                raise InputError(
                    f"Choice takes text, finite numbers, True, False and None, not {value!r:.80}. "
                    "List a name for it, and look that up in c."
                )
        if len(set(map(label_key, listed))) < len(listed):
            raise InputError(f"{self!r:.200} lists a value twice. Remove one.")
        if has_labels(self) and len(listed) > _MOST_LABELS:
            raise InputError(
                f"Choice has {len(listed)} labels; the limit is {_MOST_LABELS}. Describe them by "
                "numbers, or split them into several choices."
            )


Parameter: TypeAlias = Real | Integer | Choice


def to_table(parameter: Parameter) -> Record:
    """As journals and TOML files write it."""
    if isinstance(parameter, Choice):
        return {"choice": list(parameter.values)}
    kind = "integer" if isinstance(parameter, Integer) else "real"
    return {kind: [parameter.low, parameter.high], "log": parameter.log, "step": parameter.step}


def from_table(table: Record) -> Parameter:
    options = {key: table[key] for key in ("log", "step") if table.get(key) is not None}
    kinds = [key for key in ("real", "integer", "choice") if key in table]
    if len(kinds) != 1:
        raise InputError("It needs exactly one of the keys real, integer and choice.")
    kind, values = kinds[0], table[kinds[0]]
    if kind == "choice":
        if options:
            raise InputError("A choice takes neither log nor step.")
        return Choice(values)
    if len(values) != 2:
        raise InputError(f"{kind} needs [low, high], not {values!r}.")
    return (Integer if kind == "integer" else Real)(*values, **options)


def has_labels(parameter: Parameter) -> TypeGuard[Choice]:
    return isinstance(parameter, Choice) and not all(map(_is_number, parameter.values))


def value_of(parameter: Parameter, held: float) -> Value:
    """What the number that θ holds stands for."""
    if not isinstance(parameter, Choice):
        return round(held) if isinstance(parameter, Integer) else float(held)
    if has_labels(parameter):
        return parameter.values[round(held)]
    return parameter.values[parameter.values.index(held)]


def as_text(value: Value, digits: int) -> str:
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def labels_spelt(choice: Choice, text: str) -> list[Value]:
    """The one label that the text stands for, if need be apart from case and spaces; or none."""
    for spell in (str, lambda label: str(label).strip().casefold()):
        found = [label for label in choice.values if spell(label) == spell(text)]
        if len(found) == 1:
            return found
    return []


def from_text(parameter: Parameter, text: str, where: str) -> Value:
    """A label as it is spelt, or else a number."""
    if has_labels(parameter):
        for label in labels_spelt(parameter, text):
            return label
        raise InputError(f"{where} needs one of {list(parameter.values)}, not {text!r}.")
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{where} needs a number like 1.5, not {text!r}.") from None


def held_for(parameter: Parameter, value: object, by_name: bool) -> object:
    """A label's index, NaN for an unknown one, and any other value as it is.

    A number is taken as an index, unless it is given `by_name` and there are numbers among the
    labels.
    """
    if not has_labels(parameter):
        return value
    if by_name and not isinstance(value, str) and str(value) in ("nan", "<NA>"):
        value = None  # as data frames hold it
    if _is_number(value) and not (by_name and any(map(_is_number, parameter.values))):
        return value
    keys = list(map(label_key, parameter.values))
    is_label = isinstance(value, numbers.Real | np.bool_ | str | None) and label_key(value) in keys
    return keys.index(label_key(value)) if is_label else math.nan


def label_key(value: object) -> tuple[bool, object]:
    """Tells True from 1, which Python does not."""
    return isinstance(value, bool | np.bool_), value


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _check_range(parameter: Real | Integer) -> None:
    low, high = parameter.low, parameter.high
    if not (_is_number(low) and _is_number(high) and math.isfinite(float(high) - float(low))):
        raise InputError(f"{parameter} needs two finite numbers as its limits.")
    if low > high:
        raise InputError(f"The limits of {parameter} are reversed; put low first.")
    if parameter.log not in (True, False):
        raise InputError(f"log must be True or False in {parameter}.")
    if parameter.log and low <= 0:
        raise InputError(f"{parameter} is on a log scale, so low must be above zero.")


def _check_step(parameter: Real | Integer, step: float) -> None:
    steps = (parameter.high - parameter.low) / step
    if steps > _MOST_STEPS:
        raise InputError(f"{parameter} has over 10⁹ values. Use Real without a step.")
    if 0 < steps < 1 and not math.isclose(steps, 1):
        raise InputError(f"The step of {parameter} is wider than its range. Make it smaller.")
