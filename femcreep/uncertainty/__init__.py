"""The scatter of a prediction, and how readings narrow it. It knows nothing of how a deck is solved.

A sample is a point of independent standard normal numbers, one for each uncertain input.
"""
