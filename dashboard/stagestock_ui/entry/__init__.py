"""Streamlit runs a `pages` folder that lies beside the entry script without that script, so it lives apart."""
