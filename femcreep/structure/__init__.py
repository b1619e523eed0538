"""The model placed on a mesh: parts, steel, supports and loads, and the days on which each is there."""
