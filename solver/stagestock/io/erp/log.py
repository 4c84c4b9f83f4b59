"""The record of one reading: its questions, faults, warnings and notes, and where each figure came from."""

import re
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from stagestock.errors import Concern, Fault, FaultCode, Question, WarningText, quoted
from stagestock.io.erp.account import UnitAccount
from stagestock.io.erp.sheet import Export, Sheet
from stagestock.io.erp.vocabulary import CHOSEN, Guess


class Origin(NamedTuple):
    """The cell that a figure came from, or the whole row if `column` is None."""

    table: Export
    row: int
    column: str | None = None

    @property
    def place(self) -> str:
        """The file, row and header, as a message shows them."""
        return self.table.placed(Fault(message="", remedy="", index=self.row, column=self.column)).place

    def at(self, column: str | None) -> "Origin":
        """Return another cell of the same row, or the whole row if the table lacks that column."""
        return self._replace(column=column if column in self.table.matches else None)

    def value(self, column: str) -> Any:
        """Return the row's value in a column, or None if the table lacks that column."""
        return self.table.values[column][self.row] if column in self.table.values else None


class Log:
    """Collects what a reading has to tell or ask the user. `answers` are those given so far, by question key."""

    def __init__(self, answers: Mapping[str, str]) -> None:
        self.answers = answers
        self.used: dict[str, str] = {}
        """The answers that this reading used."""
        self.questions: dict[str, Question] = {}
        self.faults: list[Fault] = []
        self.notices: list[str] = []
        """The notes and warnings, in order. A warning is a `WarningText`."""
        self.left_out: list[str] = []
        """The notices that say that some of the input was not used."""
        self.unused: dict[str, str] = {}
        """The reason why each file or worksheet was not used at all, by its name."""
        self.accounts: list[UnitAccount] = []
        """The account of each table of sales or purchases."""
        self._names_by_warning: dict[str, dict[str, None]] = {}

    def given(self, key: str, allowed: Collection[str]) -> str | None:
        """Return the user's answer under a key, if it is one of those allowed, and record that it was used."""
        if self.answers.get(key) in allowed:
            self.used[key] = self.answers[key]
        return self.used.get(key)

    def ask(self, key: str, text: str, choices: Mapping[str, str], place: str = "", default: str | None = None) -> str:
        """Record a question and return its answer.

        A question with no answer and no default stays open. Its first choice is returned, so that the reading can go on
        and find all the other questions in the same pass.
        """
        answer = self.given(key, choices) or default
        self.questions.setdefault(key, Question(key=key, text=text, choices=choices, answer=answer, place=place))
        return answer or next(iter(choices))

    def ask_number(self, key: str, text: str, suggestions: Mapping[str, str], measures: str, most: float) -> float:
        """Record a question whose answer is any number above 0 and up to `most`, and return that number.

        While the question is open, the first suggestion is returned, as in `ask`.
        """
        written = self.answers.get(key, "").strip()
        # A comma before three digits may mark thousands or decimals, so it is not accepted.
        is_number = re.fullmatch(r"\d*\.?\d+|\d+,(\d\d?|\d{4,})", written)
        if is_number and 0 < float(written.replace(",", ".")) <= most:
            self.used[key] = written.replace(",", ".")
        elif written:
            text = f"{quoted(written)} is not a plain number above 0 and up to {most:,.0f}. {text}"
        answer = self.used.get(key)
        self.questions[key] = Question(key=key, text=text, choices=suggestions, answer=answer, number=measures)
        return float(answer or next(iter(suggestions)))

    def ask_meaning(self, sheet: Sheet, position: int, text: str, choices: Mapping[str, str]) -> None:
        """Ask what a column holds, and give the column that meaning. The choices are meanings."""
        answer = self.ask(sheet.column_key(position), text, choices, sheet.place(position))
        sheet.guesses[position] = Guess(answer, CHOSEN)

    def confirm_same_units(self, key: str, finding: str, place: str, also_under: str = "") -> None:
        """Ask the user to confirm that two units of measure, which the reader cannot convert, are the same size.

        An answer that is saved under the key `also_under` counts too.
        """
        text = f"{finding} If they differ in size, convert those quantities in the file."
        self.ask(key, text, {"same": "Take one as one of the other"}, place, default=self.given(also_under, ["same"]))

    def note(self, text: str) -> None:
        self.notices.append(text)

    def warn(self, text: str) -> None:
        self.notices.append(WarningText(text))

    def warn_of(self, template: str, name: str) -> None:
        """Add a name to a warning that many names may share. The list of names replaces `{}` in the template."""
        self._names_by_warning.setdefault(template, {})[name] = None

    def all_notices(self) -> list[str]:
        """Return every note and warning once, with the accounts first and the warnings of `warn_of` last."""
        shared = (
            WarningText.about(list(names), template, Concern.DOUBTFUL_DATA)
            for template, names in self._names_by_warning.items()
        )
        return list(dict.fromkeys([*(each.notice for each in self.accounts), *self.notices, *shared]))

    def leave_out(self, text: str, warn: bool = False) -> None:
        """Report that some of the input was not used, as a note or as a warning."""
        self.left_out.append(text)
        self.notices.append(WarningText(text) if warn else text)

    def leave_out_table(self, source: str, reason: str) -> None:
        """Warn that a whole file or worksheet was not used."""
        self.unused[source] = reason
        self.leave_out(f"{source} was left out: {reason}.", warn=True)

    def fault(self, place: str, message: str, remedy: str, *, code: FaultCode = FaultCode.INVALID) -> None:
        self.faults.append(Fault(message=message, remedy=remedy, code=code, place=place))

    def open_questions(self) -> list[Fault]:
        """Return a fault for each unanswered question, whose remedy lists the flags that answer it."""
        return [_as_fault(question) for question in self.questions.values() if question.answer is None]


def _as_fault(question: Question) -> Fault:
    flags = (f'--answer "{question.key}={choice}" ({meaning})' for choice, meaning in question.choices.items())
    remedy = f"Give one of: {'; '.join(flags)}."
    if question.number:
        remedy = f'Give any number ({question.number}), as in --answer "{question.key}={next(iter(question.choices))}".'
    return Fault(
        message=question.text, remedy=remedy, code=FaultCode.AMBIGUOUS, place=question.place, question=question
    )
