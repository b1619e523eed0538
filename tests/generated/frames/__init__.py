"""Random frames, which are compared with a frame program and with other drawings of themselves.

`generator` draws a `Frame`, which is described in the terms of beam theory. `drawing` turns it into a deck in one of
many styles, and `frame_program` hands it to PyNite. `comparison` holds the one to the other, and `invariants` holds
the styles to each other. `tendons` and `temperature` draw and check decks that no frame program could solve.
`checking` says which checks a seed takes. All numbers are in N and mm.
"""
