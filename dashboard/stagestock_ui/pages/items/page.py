"""Which items need my attention, and why is this one's figure what it is?"""

import streamlit as st

from stagestock.errors import quoted
from stagestock_ui.pages.items.attention import attention_view
from stagestock_ui.pages.items.classes import classes_view
from stagestock_ui.pages.items.item import item_view
from stagestock_ui.pages.items.targets import targets_view
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import show_tab
from stagestock_ui.widgets.current_plan import current_plan
from stagestock_ui.widgets.item_links import ITEM

VIEWS = {"Needs attention": attention_view, "Classes": classes_view, "Targets for the money": targets_view}

space = workspace()
result = current_plan(space)
name = st.query_params.get(ITEM)
with st.container():
    if name is not None and name not in result.plan.rows:
        text.box("info", f"This scenario has no stage {quoted(name)}, so the whole list is shown.")
        del st.query_params[ITEM]
if name is not None and name in result.plan.rows:
    item_view(space, result, name)
else:
    show_tab("items_view", VIEWS, space, result)
