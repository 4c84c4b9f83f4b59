"""The review of an upload: what was understood from the files, with controls to answer questions and correct it.

A `Reading` is the library's result of reading the files. Each change of an answer reads them again.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import streamlit as st

from stagestock import InputError, Question
from stagestock.errors import FaultCode
from stagestock.io import IGNORE, ROLE_LABELS, ROLES, ChainNeededError, File, Reading, ReadOptions, Sheet
from stagestock.model import DAYS, fresh_name
from stagestock_ui.present.reading_table import MOST_COLUMNS, UNUSED, column_rows, faulty_row, meaning_of
from stagestock_ui.state.solving import progress_bar
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import choice, synced
from stagestock_ui.widgets.display import table

UNCHANGED = "Your current scenario is unchanged."
FORMAT_OPTIONS = {
    "decimal": ("Decimal mark", {".": "Point: 1,234.5", ",": "Comma: 1.234,5"}),
    "date_order": ("Dates", {"dmy": "Day first: 31/01", "mdy": "Month first: 01/31"}),
    "period": ("Unit of time", {period: period.capitalize() for period in DAYS}),
}
"""The label and the choices of each field of `ReadOptions` that says how numbers, dates and time are written."""


@dataclass
class Review:
    """The user's answers so far about one upload, and the latest reading of its files."""

    name: str
    answers: dict[str, str] = field(default_factory=dict)
    asked: dict[str, Question] = field(default_factory=dict)
    """The questions on the page. One stays there after it is answered, though the files no longer raise it."""
    chains: Sequence[str] = ()
    """The names of the networks to choose from, if the workbook holds several."""
    was_shown: bool = False
    """Whether the user has seen the review, after which the files open only on a click."""
    _last: tuple[object, Reading] | None = None

    def reading(self, files: Sequence[File], read: Callable[[ReadOptions], Reading], also: object = None) -> Reading:
        """Return the result of `read`, which is called again only if the files, the answers or `also` have changed.

        `also` is whatever else `read` depends on, and is compared with `==`.
        """
        key = (tuple((file.name, hash(file.content)) for file in files), tuple(self.answers.items()), also)
        if self._last is None or self._last[0] != key:
            formats = {name: self.answers.get(name) for name in (*FORMAT_OPTIONS, "chain")}
            answers = {key: answer for key, answer in self.answers.items() if key not in formats}
            try:
                options = ReadOptions(**formats, answers=answers)  # type: ignore[arg-type]
                with progress_bar("Reading the files") as work:
                    self._last = key, work.wait_for(lambda: read(options))
            except ChainNeededError as several:
                self.chains = several.chains
                self._last = key, Reading(None, [])
            except InputError as error:
                self._last = key, Reading(None, list(error.faults))
        return self._last[1]

    def answer(self, key: str, answer: str | None) -> None:
        """Record an answer, or withdraw it if `answer` is empty."""
        self.answers.pop(key, None)
        if answer:
            self.answers[key] = answer


def review_of(name: str) -> Review:
    """Return the review of the uploader with this name. It lasts until the uploader is emptied."""
    space = workspace()
    if getattr(space.views.get("review"), "name", None) != f"{name}_{space.uploads}":
        space.views["review"] = Review(f"{name}_{space.uploads}")
    return space.views["review"]


def _select(
    review: Review, label: str, key: str, choices: Mapping[str, str], value: str | None, **more: object
) -> None:
    """Draw a selectbox for the answer called `key`. `choices` gives the wording of each possible answer.

    Other controls would read their options as Markdown, and these may contain the user's text.
    """
    answer_of: dict[str, str] = {}
    for answer, wording in choices.items():
        answer_of[fresh_name(wording, answer_of)] = answer

    def apply(wording: str) -> None:
        review.answer(key, answer_of.get(wording))

    shown = next((wording for wording, answer in answer_of.items() if answer == value), None)
    synced(st.selectbox, label, f"answer_{key}", shown, apply, options=list(answer_of), **more)


def _number(review: Review, label: str, question: Question, answer: str | None, **more: object) -> None:
    """Draw a field for a question whose answer is any number."""

    def apply(number: float | None) -> None:
        review.answer(question.key, f"{number:.10f}".rstrip("0").rstrip(".") if number else None)

    hint = f"{question.number.capitalize()}, such as {next(iter(question.choices))}"
    value = float(answer) if answer else None
    field = {"min_value": 0.0, "step": 1.0, "format": "%g", "placeholder": hint}
    synced(st.number_input, label, f"answer_{question.key}", value, apply, **field, **more)


def questions(review: Review, reading: Reading) -> None:
    """Draw each question that the files raise, with a selectbox or a number field for its answer."""
    if review.chains:
        chains = dict(zip(review.chains, review.chains, strict=True))
        help = "The workbook holds several networks."
        _select(review, "Which chain?", "chain", chains, review.answers.get("chain"), help=help, width=300)
    raised = {question.key: question for question in reading.questions}
    review.asked = {key: each for key, each in review.asked.items() if key in raised or key in review.answers} | raised
    for number, question in enumerate(review.asked.values(), 1):
        answer = review.answers.get(question.key, question.answer)
        with st.container(border=True, key=f"question_{'open' if answer is None else 'answered'}_{number}"):
            left, right = st.columns([1.7, 1], vertical_alignment="center")
            with left, st.container(gap=None):
                text.sentence(question.text)
                text.aside(question.place)
            with right:
                label = f"Answer {number}"
                more = {
                    "label_visibility": "collapsed",
                    "help": "It is saved with the scenario, and used for your next export.",
                }
                if question.number:
                    _number(review, label, question, answer, **more)
                else:
                    _select(
                        review, label, question.key, question.choices, answer, placeholder="Choose an answer", **more
                    )


def faults(reading: Reading, title: str) -> None:
    """Show the faults that are not questions, under `title`, with the file's row in which the first one lies."""
    found = [fault for fault in reading.faults if not fault.question]
    with st.container():
        if found:
            text.refused(f"{title} {UNCHANGED}", InputError(found))
            if rows := faulty_row(reading, found[0]):
                table(rows)


def format_controls(review: Review, reading: Reading, names: Sequence[str] = tuple(FORMAT_OPTIONS)) -> None:
    """Draw the controls for these `FORMAT_OPTIONS`. They are folded away unless one is needed or has been set."""
    needed = any(fault.code == FaultCode.AMBIGUOUS and not fault.question for fault in reading.faults)
    with st.expander("Numbers, dates and time", expanded=needed or not review.answers.keys().isdisjoint(names)):
        for column, name in zip(st.columns(3), names, strict=False):
            with column:
                label, choices = FORMAT_OPTIONS[name]
                help = "Needed only where the files leave it in doubt."
                options = {"": "As in the files", **choices}
                _select(review, label, name, options, review.answers.get(name, ""), help=help)


def files(review: Review, reading: Reading, roles: bool = True) -> None:
    """Show what each file and its columns were taken to be, with controls to correct that.

    With `roles`, the kind of table can be corrected too. The section is folded away if only cells are at fault.
    """
    if not reading.sheets:
        return
    only_cells = any(not f.question for f in reading.faults) and not any(s.lacks_a_column for s in reading.sheets)
    with st.expander("What each file holds", expanded=not only_cells):
        for number, sheet in enumerate(reading.sheets, 1):
            with st.container(horizontal=True, vertical_alignment="center", key=f"file_{number}"):
                text.sentence(f"File {number}: {sheet.grid.source}")
                if roles:
                    more = {"help": "What kind of table this is.", "width": 260, "label_visibility": "collapsed"}
                    _select(review, f"File {number} holds", sheet.key, ROLE_LABELS, sheet.choice, **more)
            if sheet.role in ROLES:
                _column_controls(review, sheet, number)


def _column_controls(review: Review, sheet: Sheet, number: int) -> None:
    """Show how the columns of file `number` were read, with controls to give one another meaning."""
    rows = column_rows(sheet)
    left, right = st.columns([2.4, 1])
    with left:
        table(rows, height=33 * min(len(rows), 9) + 3)
    positions: dict[str, int] = {}
    for position, header in enumerate(sheet.headers[:MOST_COLUMNS]):
        if header:
            positions[fresh_name(header, positions)] = position
    if not positions:
        return
    with right:
        first = next((name for name, at in positions.items() if meaning_of(sheet, at) == UNUSED), next(iter(positions)))
        label = f"Correct a column of file {number}"
        key = f"{review.name}_{sheet.key}"
        name = choice(label, key, list(positions), first, help="Pick it here.")
        workspace().views[key] = name  # The column stays chosen after it has been given a meaning.
        position = positions[name]
        meanings = {IGNORE: UNUSED} | {column.name: column.label for column in ROLES[sheet.role].columns}
        meaning = sheet.guesses[position].meaning if position in sheet.guesses else IGNORE
        help = "The files are then read again."
        _select(review, f"Its meaning in file {number}", sheet.column_key(position), meanings, meaning, help=help)
