"""The one error that bad input raises, and the faults it lists."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

FAULTS_SHOWN = 200


class WarningText(str):
    """A notice that deserves a look, and is shown beside the result. Plain strings are mere notes."""


def warnings_among(notices: Iterable[str]) -> tuple[str, ...]:
    return tuple(notice for notice in notices if isinstance(notice, WarningText))


@dataclass(frozen=True, kw_only=True)
class Question:
    """Files can be read in several ways, which give different plans."""

    key: str
    """Its name among a scenario's `answers`."""
    text: str
    choices: Mapping[str, str]
    """What each possible answer means."""
    answer: str | None = None
    """The one in force; None while the question is open."""
    place: str = ""


@dataclass(frozen=True, kw_only=True)
class Fault:
    """One thing wrong with the input: what, where, and how to mend it."""

    message: str
    remedy: str
    table: str | None = None
    index: int | None = None
    """The record's position in its table, from 0."""
    column: str | None = None
    place: str = ""
    """Where it is, in the user's terms: the file, row and header when it came from a file."""
    unfinished: bool = False
    """Something is missing rather than wrong, so the scenario can be kept and completed."""
    question: Question | None = field(default=None, hash=False)
    """Set if nothing is wrong, and an answer is all that is needed."""

    def __str__(self) -> str:
        return f"{self.place + ': ' if self.place else ''}{self.message} {self.remedy}"


class InputError(ValueError):
    """The input cannot be used. `faults` lists every reason found."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    @property
    def questions(self) -> tuple[Question, ...]:
        return tuple(fault.question for fault in self.faults if fault.question)

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:FAULTS_SHOWN]]
        if len(self.faults) > FAULTS_SHOWN:
            lines.append(f"… and {len(self.faults) - FAULTS_SHOWN:,} more.")
        return "\n".join(lines)


def refusal(message: str, remedy: str, place: str = "") -> InputError:
    return InputError([Fault(message=message, remedy=remedy, place=place)])


def quoted(text: object) -> str:
    """A user's text, fit to stand in a one-line message."""
    line = " ".join(str(text).split())
    return f"“{line if len(line) <= 80 else line[:79] + '…'}”"


def listed(names: Sequence[str], most: int = 3) -> str:
    shown = [quoted(name) for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most:,} more")
    return " and ".join([", ".join(shown[:-1]), shown[-1]]) if len(shown) > 1 else "".join(shown)


def counted(number: float, noun: str) -> str:
    return f"{number:,.10g} {noun}{'' if number == 1 else 's'}"
