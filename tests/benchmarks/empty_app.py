"""The yardstick: a Streamlit page with one slider and one chart, under the product's server settings."""

import sys

import streamlit as st

if st.runtime.exists():
    import plotly.graph_objects as go

    value = st.slider("Value", 0, 100, 50)
    st.html(f'<p class="answer">{value}</p>')
    st.plotly_chart(go.Figure(go.Bar(y=[1, value, 3])), key="chart")
else:
    port = int(sys.argv[sys.argv.index("--port") + 1])
    quiet = {"server.headless": True, "browser.gatherUsageStats": False, "server.fileWatcherType": "none"}
    st.App(__file__).run(
        config={**quiet, "server.address": "127.0.0.1", "server.port": port, "runner.postScriptGC": False}
    )
