"""The entry script. On every run, it draws what all pages share and then the chosen page."""

import streamlit as st

from stagestock.compiling import use_machine_code
from stagestock_ui.app.announcements import announcements, first_steps, keep_address
from stagestock_ui.app.sidebar import sidebar
from stagestock_ui.resources import ASSETS, asset_text, page_path
from stagestock_ui.state.serving import keep_offline
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets.network_component import load_drawing_library

# For each page's folder: its title in the menu, its icon and its heading.
PAGES = {
    "plan": ("Plan", "inventory_2", "Where to hold safety stock"),
    "items": ("Items", "checklist", "Which items need attention"),
    "network": ("Network", "account_tree", "Your network"),
    "life_cycle": ("Life cycle", "timeline", "From phase to phase"),
    "capacity": ("Capacity", "factory", "What a bottleneck costs"),
    "forecast": ("Forecast", "insights", "The demand to come"),
    "what_if": ("What-if", "tune", "What would help most"),
    "partners": ("Partners", "handshake", "What two companies should agree"),
    "simulate": ("Simulate", "casino", "Does the plan deliver?"),
    "classroom": ("Classroom", "school", "Classroom"),
}

# On a narrow screen the sidebar covers the page. Streamlit shuts it only if the browser calls itself a phone.
# This script finds Streamlit's elements by their private test ids, and does nothing if they are missing.
CLOSE_SIDEBAR = """export default function () {
  const button = "[data-testid=stSidebarCollapseButton] [aria-expanded=true]";
  const close = () => innerWidth <= 768 && setTimeout(() => document.querySelector(button)?.click());
  const clicked = ({ target }) => target.closest("[data-testid=stSidebarNavLink]") && close();
  // On a slow line, a page can be chosen before this script arrives.
  if (new URL(performance.getEntriesByType("navigation")[0].name).pathname !== location.pathname) close();
  document.addEventListener("click", clicked);
  return () => document.removeEventListener("click", clicked);
}"""

keep_offline()
# Without our settings, Streamlit serves the whole network. A test that runs this script has no request headers.
if st.get_option("runner.magicEnabled") and st.context.headers:
    st.error(
        "Streamlit did not find Stagestock's settings, which keep your work private. Stop this server. Then start "
        "it with `stagestock`, or with `streamlit run` from the top folder of the repository."
    )
    st.stop()
st.set_page_config(page_icon=str(ASSETS / "icon.svg"), layout="wide")
st.html(f"<style>{asset_text('page.css')}</style>")
st.logo(str(ASSETS / "logo.svg"), icon_image=str(ASSETS / "icon.svg"))
load_drawing_library()
with st.container(key="page_scripts"):
    st.components.v2.component("stagestock_sidebar_closer", js=CLOSE_SIDEBAR)(key="close_sidebar")
    st.components.v2.component("stagestock_holding_rate", js=asset_text("holding_rate.js"))(key="follow_the_thumb")
page = st.navigation(
    [
        st.Page(page_path(name), title=title, icon=f":material/{icon}:", url_path=name)
        for name, (title, icon, _) in PAGES.items()
    ],
    expanded=True,
)
space = workspace()
space.catch_up()
if page.url_path or not space.untouched:
    use_machine_code.set()  # Only the opening example's Plan page is known to be small enough for plain Python.
if space.handed_files and page.url_path != "network":
    space.clear_uploads()  # Leaving the review abandons the files, as it does those that were dropped there.
keep_address(space, keeps_item=page.url_path == "items")
if page.url_path != "classroom":  # The lessons have their own inputs.
    sidebar(space)
with st.container(horizontal=True, vertical_alignment="center"):
    st.title(PAGES[page.url_path or "plan"][2], anchor=False, width="content")
    st.space("stretch")
    if space.untouched and not page.url_path:
        first_steps(space)
announcements(space)
page.run()
