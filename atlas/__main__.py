"""`python -m atlas` is `apsk-atlas`."""

from atlas.cli.main import run

if __name__ == "__main__":
    run()
