"""This module prints a casting table that a survey has corrected."""

from femcreep.base.times import on
from femcreep.cli.terminal import say, table
from femcreep.results.corrected_casting import CAST, TO_CAST, CorrectedCasting


def say_corrected_casting(casting: CorrectedCasting) -> None:
    """Print where the cast joints will end, the levels of those that remain, and how the two meet."""
    heights = f"Heights are above the profile, and the joints end there {on(casting.day)}"
    if rows := casting.rows(CAST):
        say(f"Joints that are cast by day {casting.today:g}. {heights}:")
        table(rows)
    if rows := casting.rows(TO_CAST):
        say("Joints that remain, with the level to which to set their formwork:")
        table(rows)
    else:
        say("No joint remains to be cast")
    for remark in casting.remarks():
        say(remark)
