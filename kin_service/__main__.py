"""``python -m kin_service`` is the same command as ``kin-service``."""

import sys

from kin_service.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
