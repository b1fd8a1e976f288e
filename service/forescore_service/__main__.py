"""`python -m forescore_service`, which is the `forescore` command."""

from forescore_service.cli import main

if __name__ == "__main__":
    main()
