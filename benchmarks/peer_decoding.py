"""Decodes each message of a GRIB file, and prints its value at one point."""

import json
import sys
from pathlib import Path

import eccodes


def main() -> None:
    found = []
    with Path(sys.argv[1]).open("rb") as file:
        while (handle := eccodes.codes_grib_new_from_file(file)) is not None:
            found.append(eccodes.codes_get_values(handle)[int(sys.argv[2])])
            eccodes.codes_release(handle)
    print(json.dumps(found))


if __name__ == "__main__":
    main()
