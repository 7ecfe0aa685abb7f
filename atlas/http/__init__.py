"""A read-only HTTP API over an atlas."""
