"""Plots, pictures and the page, all drawn from stored results."""
