"""`python -m atlas` is `apsk-atlas`."""

from atlas.cli.main import main

if __name__ == "__main__":
    main(prog_name="apsk-atlas")
