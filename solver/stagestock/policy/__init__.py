"""Policy for many stages at once: their ABC and XYZ classes, and the named changes that select stages to alter."""

from stagestock.policy.applying import with_changes_applied
from stagestock.policy.classes import Classes, classes_of
from stagestock.policy.editing import (
    alternatives,
    target_of,
    with_change,
    with_change_switched,
    with_target,
    without_change,
)
from stagestock.policy.origin import as_entered
from stagestock.policy.selection import choices_of, stages_reached, targets_set_by_changes
from stagestock.policy.totals import Totals, totals_by
from stagestock.policy.wording import describe
