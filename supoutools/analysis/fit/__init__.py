"""Fitting a model to a record, and the checks on a fit."""
