"""How the parts, the steel and elastic supports answer a step, and the state in which it leaves them."""
