"""Humidity and temperature in time. Both follow from the deck alone, so a run that resumes works them out again."""
