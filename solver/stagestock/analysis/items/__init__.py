"""The planner's desk: which stages need attention, and why one stage's figures are what they are."""

from stagestock.analysis.items.adjacent_stages import Neighbour, neighbours
from stagestock.analysis.items.exception_list import Exceptions, exceptions, reorder_points_by_name
from stagestock.analysis.items.explanation import Explainer, Explanation, Term
