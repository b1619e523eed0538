"""Sizes past which input is refused, before any memory is taken for it."""

DECK_BYTES = 2_000_000
TABLE_BYTES = 20_000_000
MESH_BYTES = 1_000_000_000
BRICKS = 3_000_000
PARTS = 1_000
BARS = 50_000
SECTION_CORNERS = 2_000
STEPS = 100_000
SAMPLES = 100_000
#: Those that `casting.spacing` adds to a casting table.
CASTING_STATIONS = 10_000
#: No number in a deck, in N, mm and days, may be larger, so that products of them stay finite.
MAGNITUDE = 1e20
#: Days, about 2700 years.
TIME = 1e6
#: Millimetres from the origin, 100 km.
COORDINATE = 1e8
