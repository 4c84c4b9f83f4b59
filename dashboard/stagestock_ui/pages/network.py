"""What is my chain?"""

import streamlit as st

from stagestock_ui.panels.solved import example_button
from stagestock_ui.panels.upload import upload
from stagestock_ui.resources import EXAMPLES
from stagestock_ui.state.workspace import workspace

space = workspace()
upload(space)
with st.container(horizontal=True):
    for key in EXAMPLES:
        example_button(space, key)
