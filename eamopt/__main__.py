import sys

from eamopt.cli import main

if __name__ == "__main__":
    sys.exit(main())
