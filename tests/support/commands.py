"""Running the installed command with settings of the test's own."""

import os
import re
import subprocess
import sys


def environment_with(**settings):
    """The compiled kernels are shared with the command, and no other setting is."""
    inherited = {k: v for k, v in os.environ.items() if not re.match("WIDEBERTH_(?!CACHE_DIR)", k)}
    return inherited | {f"WIDEBERTH_{name.upper()}": str(v) for name, v in settings.items()}


def wideberth(*arguments, **settings):
    return subprocess.run(
        [sys.executable, "-m", "wideberth", *map(str, arguments)],
        env=environment_with(**settings),
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
