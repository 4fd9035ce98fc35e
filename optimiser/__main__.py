"""`python -m optimiser` is the `fso-optimiser` command."""

from optimiser.cli import main

if __name__ == "__main__":
    main()
