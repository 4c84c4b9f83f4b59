"""Service targets chosen for the money: the cheapest for an overall level, or the best within a budget."""

from stagestock.analysis.targets.choosing import HIGHEST, LOWEST
from stagestock.analysis.targets.end_items import MEASURES, WEIGHTS, ClassLimits
from stagestock.analysis.targets.results import ItemTarget
