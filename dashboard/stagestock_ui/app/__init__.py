"""The entry script, and what stands on every page.

Streamlit would run a `pages` folder that lay beside the entry script without that script, so the two live apart.
"""
