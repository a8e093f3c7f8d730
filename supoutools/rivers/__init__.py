"""Hydrology: the River around a supOU process, its fits, signatures, ranges and storage."""
