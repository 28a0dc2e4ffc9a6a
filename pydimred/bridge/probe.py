"""Print this Python's version and that of each package named, or NA for one that it lacks.

R runs this as a script before it commits to a Python, so it needs only the standard library.
"""

import platform
import sys
from importlib import metadata


def installed_version(package: str) -> str:
    """The version of a package, or R's word for a missing value."""
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "NA"


if __name__ == "__main__":
    print(platform.python_version(), *map(installed_version, sys.argv[1:]), sep="\n")
