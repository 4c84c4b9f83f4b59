"""From a company's own tables, by item and location, to a scenario."""
