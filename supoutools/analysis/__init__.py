"""What a record says about a model: fits, checks, spells and the choice of ε."""
