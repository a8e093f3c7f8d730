"""``python -m supoutools`` is the ``supoutools`` command."""

import sys

from supoutools.cli import main

sys.exit(main())
