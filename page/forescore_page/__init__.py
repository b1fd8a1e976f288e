"""The page's files, which the service serves and from which a report is drawn."""

from importlib import metadata
from pathlib import Path

WEB = Path(__file__).with_name("web")


def plotly_script() -> Path:
    """From Plotly's package, so that charts need no internet."""
    return Path(
        str(metadata.distribution("plotly").locate_file("plotly/package_data/plotly.min.js"))
    )
