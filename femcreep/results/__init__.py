"""Result files: writing them safely and reading them back. Stored numbers are in the deck's units."""
