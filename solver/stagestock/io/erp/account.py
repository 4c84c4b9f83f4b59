"""The account of a file's units: those in it, those used, and those left out, by reason."""

from dataclasses import dataclass, field

from stagestock.errors import WarningText


@dataclass
class UnitAccount:
    """Where the units of one table went. Every line counts by its size, whatever its sign.

    `in_file` and `used` are each added up on their own, and not found by subtraction. So a line that is lost or counted
    twice between the two shows in `unexplained`.
    """

    source: str
    """The file, and the sheet if there is one."""
    use: str
    """What the units were used as, such as "demand"."""
    in_file: float = 0.0
    used: float = 0.0
    left_out: dict[str, float] = field(default_factory=dict)
    """The units that were not used, by reason. A reason is a phrase in lower case, such as "subtotal rows"."""
    added: dict[str, float] = field(default_factory=dict)
    """The units that were used beyond the file's own figures, by reason."""

    def leave_out(self, reason: str, units: float) -> None:
        if units:
            self.left_out[reason] = self.left_out.get(reason, 0.0) + float(units)

    def add(self, reason: str, units: float) -> None:
        """Record units that a step added. A step that took some away counts as leaving those out."""
        if units < 0:
            self.leave_out(reason, -units)
        elif units:
            self.added[reason] = self.added.get(reason, 0.0) + float(units)

    @property
    def unexplained(self) -> float:
        """The units that were neither used nor left out for a reason. It is 0 if the account balances."""
        available = self.in_file + sum(self.added.values())
        rest = available - self.used - sum(self.left_out.values())
        return rest if abs(rest) > 1e-9 * available + 1e-5 else 0.0

    @property
    def notice(self) -> str:
        """The account in a few sentences. It is a warning if it does not balance."""
        text = f"{self.source} holds {_units(self.in_file)} units, and {_units(self.used)} were used as {self.use}."
        for label, by_reason in (("Added", self.added), ("Left out", self.left_out)):
            if by_reason:
                text += f" {label}: {'; '.join(f'{_units(units)} for {why}' for why, units in by_reason.items())}."
        if self.unexplained:
            return WarningText(f"{text} The other {_units(self.unexplained)} are not explained, so check the totals.")
        return text


def _units(units: float) -> str:
    return f"{units:,.2f}".rstrip("0").rstrip(".")
