"""The steps of a run, and equilibrium in each."""
