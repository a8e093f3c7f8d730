"""The dates and times in a table."""
