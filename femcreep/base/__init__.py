"""What every layer shares: errors, array names, typed quantities and the compiler's settings."""

VERSION = "0.3.0"
