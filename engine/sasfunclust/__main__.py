"""`python -m sasfunclust` is the command line."""

from sasfunclust.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
