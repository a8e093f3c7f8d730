"""Tables of text, and how they are found in delimited text, sheets and JSON."""
