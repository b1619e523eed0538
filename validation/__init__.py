"""femcreep against measurements. `scripts/benchmark validate` runs it."""
