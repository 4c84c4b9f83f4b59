"""The replay: planning at past dates on what was known then, and meeting the demand that really followed."""

from stagestock.replaying.past import is_quick_to_replay, why_no_replay
from stagestock.replaying.results import AVERAGE, CURRENT, OUTLOOK, Replay, ReplayOutcome
