"""Both frozen programs: the name by which it was started tells the window from the command line."""

import multiprocessing
import sys
from pathlib import Path

if __name__ == "__main__":
    multiprocessing.freeze_support()
    if Path(sys.argv[0]).name == "sasfunclust-gui":
        from sasfunclust_gui.app import main
    else:
        from sasfunclust.cli import main
    sys.exit(main())
