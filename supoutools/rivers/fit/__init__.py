"""The two fits of a River, which match simulated records to the real one."""
