"""The statement of a bound's problem, and whether it is well posed."""
