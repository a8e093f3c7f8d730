"""Sample paths, built from the events of a process."""
