"""Study settings, the notebook runner and the report."""
