"""A problem laid out for the search: its years, choices, costs, criteria and side conditions."""
