"""`python -m hallplan` is the `hallplan` command."""

from hallplan.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
