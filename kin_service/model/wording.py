"""Names and values from users' files, made fit for a one-line message."""

from collections.abc import Iterable
from difflib import get_close_matches

_LONGEST_QUOTE = 80
_LONGEST_LIST = 40


def quoted(value: object) -> str:
    """Return the value in quotes, shortened, with control characters escaped."""
    text = str(value)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def listed(names: Iterable[str]) -> str:
    """Return the names joined by commas, with only a count for those past the first few dozen."""
    shown = [quoted(name)[1:-1] for name in names]
    rest = len(shown) - _LONGEST_LIST
    return ", ".join(shown[:_LONGEST_LIST]) + (f" and {rest} more" if rest > 0 else "")


def unknown(what: str, name: object, valid: Iterable[str]) -> str:
    """Return the message for a name that is not among the valid ones, with the likely one."""
    choices = list(valid)
    close = get_close_matches(str(name)[:_LONGEST_QUOTE], choices[:1000], n=1, cutoff=0.75)
    guess = f" (did you mean {quoted(close[0])}?)" if close else ""
    return f"unknown {what} {quoted(name)}{guess}; valid: {listed(choices) or 'none'}"
