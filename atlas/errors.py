"""Failures that a user can act on. Each message names the cause and the remedy."""


class AtlasError(Exception):
    """Something could not be done. The command line exits with status 1."""


class InputError(AtlasError, ValueError):
    """The call itself is wrong. The command line exits with status 2."""


class NotCoveredError(AtlasError, LookupError):
    """The atlas holds nothing at or around the operating point that was asked for."""
