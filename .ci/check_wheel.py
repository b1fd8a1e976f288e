"""Starts the wheel that is installed in FOLDER/venv, as a newcomer would: with an empty cache."""

import os
import sys

from serving import HOST, free_port, serving

if __name__ == "__main__":
    folder, port = sys.argv[1], free_port()
    variables = {**os.environ, "FORESCORE_CACHE_DIR": f"{folder}/cache"}
    variables.pop("PYTHONPATH", None)
    command = [f"{folder}/venv/bin/forescore", "serve", "--host", HOST, "--port", str(port)]
    with serving(command, port, cwd=folder, env=variables):
        print("The installed wheel serves the right score.")
