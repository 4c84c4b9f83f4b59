"""The one error that bad input raises, the faults that it lists, and helpers for wording messages."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Self

MOST_NAMED = 3
"""A sentence names this many things, and counts the rest."""
FAULTS_SHOWN = 200
"""The most faults that the text of an error lists."""


class Concern(StrEnum):
    """Why a stage needs a planner's attention. The values are the words that users see."""

    SHORTAGE = "At risk of a shortage"
    TOO_LOW = "Today's figure is far too low"
    TOO_HIGH = "Today's figure is far too high"
    DEAD = "Dead"
    NEW = "New"
    POOR_FORECAST = "Poorly forecast"
    DOUBTFUL_DATA = "Assumed or borrowed data"
    CHANGED = "Changed since the update"
    OTHER = "Worth a look"


class WarningText(str):
    """A notice that deserves a look, and is shown beside the result. A plain string is only a note.

    One that is about particular stages names the first few in its text, and keeps them all in `stages`.
    """

    stages: tuple[str, ...] = ()
    concern = Concern.OTHER
    template = ""
    """The text with `{}` in place of the stages."""

    @classmethod
    def about(cls, stages: Sequence[str], template: str, concern: Concern = Concern.OTHER) -> Self:
        """Return the warning that a template gives for these stages."""
        warning = cls(template.replace("{}", listed(stages), 1))
        warning.stages, warning.template, warning.concern = tuple(stages), template, concern
        return warning


def warnings_among(notices: Iterable[str]) -> tuple[str, ...]:
    """Return the notices that are warnings."""
    return tuple(notice for notice in notices if isinstance(notice, WarningText))


@dataclass(frozen=True, kw_only=True)
class Question:
    """A choice that the user must make, because the files can be read in several ways that give different plans.

    Attributes
    ----------
    key : str
        The question's name. Use it in the `answers` given to `load`, and to find it in `Scenario.answers`.
    text : str
        The question, as it is put to the user.
    choices : mapping of str to str
        Each possible answer, with what it means.
    answer : str or None
        The answer in force, or None while the question is open.
    place : str
        Where in the files the question arose.
    number : str
        For a question that takes any number above 0 as its answer, the unit of that number, such as "days". The
        choices are then only suggestions. It is empty for other questions.
    """

    key: str
    text: str
    choices: Mapping[str, str]
    answer: str | None = None
    place: str = ""
    number: str = ""


class FaultCode(StrEnum):
    """The kind of a fault. Programs should test this, since the wording of a message may change."""

    MISSING = "missing"
    """A value, column, table or file that is needed was not given."""
    INVALID = "invalid"
    """A value cannot be read, is out of range, or is not one of the choices."""
    UNKNOWN_NAME = "unknown_name"
    """A name refers to a stage, phase, item or location that does not exist."""
    DUPLICATE = "duplicate"
    """A name, row or table is given twice."""
    CYCLE = "cycle"
    """The arcs make a stage supply itself."""
    CONFLICT = "conflict"
    """Two inputs contradict each other, or the model does not define them together."""
    AMBIGUOUS = "ambiguous"
    """The input can be read in several ways, and the user must choose one."""
    INFEASIBLE = "infeasible"
    """No plan can meet the capacities, pins, promises or stock limits."""
    TOO_LITTLE_HISTORY = "too_little_history"
    """A history is too short, or varies too little, for what was asked of it."""
    TOO_LARGE = "too_large"
    """The input, or the work that it needs, is past a limit."""
    UNREADABLE = "unreadable"
    """A file cannot be opened, or is not in a format or version that Stagestock reads."""
    SYSTEM = "system"
    """The input may be sound, but the computer could not do something, such as write a file or open a port."""


@dataclass(frozen=True, kw_only=True)
class Fault:
    """One thing that is wrong with the input: what it is, where it is, and how to mend it.

    Attributes
    ----------
    message : str
        What is wrong.
    remedy : str
        What the user can do about it.
    code : FaultCode
        The kind of fault, such as "missing" or "cycle". Programs should test this, and not the message.
    table : str or None
        The name of the table that holds the fault, such as "stages".
    index : int or None
        The record's position in that table, from 0.
    column : str or None
        The name of the column that holds the fault.
    place : str
        Where the fault is, in the user's terms. For input from a file, that is the file, row and header.
    unfinished : bool
        True if something is missing rather than wrong, so that the scenario can be kept and completed.
    question : Question or None
        The question to answer, if the input is not wrong but can be read in more than one way.
    """

    message: str
    remedy: str
    code: FaultCode = FaultCode.INVALID
    table: str | None = None
    index: int | None = None
    column: str | None = None
    place: str = ""
    unfinished: bool = False
    question: Question | None = field(default=None, hash=False)

    def __str__(self) -> str:
        return f"{self.place + ': ' if self.place else ''}{self.message} {self.remedy}"


class InputError(ValueError):
    """The error that is raised when input cannot be used.

    Parameters
    ----------
    faults : iterable of Fault
        Every reason that was found. They are kept, as a tuple, in the attribute `faults`.
    """

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    @property
    def questions(self) -> tuple[Question, ...]:
        """The open questions among the faults."""
        return tuple(fault.question for fault in self.faults if fault.question)

    @property
    def codes(self) -> frozenset[FaultCode]:
        """The kinds of fault that were found."""
        return frozenset(fault.code for fault in self.faults)

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:FAULTS_SHOWN]]
        if len(self.faults) > FAULTS_SHOWN:
            lines.append(f"… and {len(self.faults) - FAULTS_SHOWN:,} more.")
        return "\n".join(lines)


def refusal(message: str, remedy: str, place: str = "", *, code: FaultCode = FaultCode.INVALID) -> InputError:
    """Return an error with a single fault, for the caller to raise."""
    return InputError([Fault(message=message, remedy=remedy, code=code, place=place)])


def quoted(text: object) -> str:
    """Return a user's text in quotation marks, on one line and cut to 80 characters."""
    line = " ".join(str(text).split())
    return f"“{line if len(line) <= 80 else line[:79] + '…'}”"


def listed(names: Sequence[str], most: int = MOST_NAMED) -> str:
    """Return the first `most` names in quotation marks, and count the rest: “a”, “b”, “c” and 2 more."""
    shown = [quoted(name) for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most:,} more")
    return " and ".join([", ".join(shown[:-1]), shown[-1]]) if len(shown) > 1 else "".join(shown)


def counted(number: float, noun: str) -> str:
    """Return a number with its noun in the singular or plural, as in "1 row" or "2,000 rows"."""
    return f"{number:,.10g} {noun}{'' if number == 1 else 's'}"
