"""The steps of a study that choose between the core and rivers: fit, calibrate, bound a target, save."""
