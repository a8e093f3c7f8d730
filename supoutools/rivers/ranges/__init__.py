"""The range that a record supports for each flow, and the worst cases that reach its ends."""
