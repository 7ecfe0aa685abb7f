"""The `apsk-atlas` command: parse, call, show."""
