"""Constellations by name, and in other tools' files. docs/formats.md lists the layouts."""
