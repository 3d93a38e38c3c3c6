"""`python -m sasfunclust_gui` opens the window."""

from sasfunclust_gui.app import main

if __name__ == "__main__":
    raise SystemExit(main())
