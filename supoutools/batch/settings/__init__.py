"""The settings of a run: flags, study files and notebook parameters."""
