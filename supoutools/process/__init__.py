"""The supOU model, its distortions, their stationary law and their simulation."""
