"""Which part of a table is one gauge's discharge: its column, and its rows."""
