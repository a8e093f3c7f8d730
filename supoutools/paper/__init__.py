"""The tables, spells, scorecard and figures that reproduce the paper."""
