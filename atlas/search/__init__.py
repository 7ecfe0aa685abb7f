"""Finds the best ring sizes, radii, offsets and labels. docs/search.md explains the method."""
