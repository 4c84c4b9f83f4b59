"""What notebooks and scripts may use from the dashboard."""

from stagestock_ui.reports.interactive import NetworkPage, network_page

__all__ = ["NetworkPage", "network_page"]
