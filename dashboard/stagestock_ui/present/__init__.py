"""Results as sentences, rows and charts. It imports no Streamlit, so that pages, reports and commands share it."""
