"""Turn reports, pivots and split exports into plain tables, before their roles and columns are recognised."""
