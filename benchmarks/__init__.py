"""Measures speed and search quality. docs/performance.md has the method and the figures."""
