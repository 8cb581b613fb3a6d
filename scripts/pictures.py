"""Retake the manual's pictures in the real QGIS desktop."""

import sys
import tempfile
from pathlib import Path

from scripts.package import write_zip
from tests.plugin.desktop import desktop
from tests.support import shared

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
CREDIT = """
credit = QtWidgets.QLabel(" © OpenStreetMap contributors ", canvas)
credit.setStyleSheet("background: white; color: #444444")
credit.show()
credit.move(canvas.width() - credit.width() - 2, canvas.height() - credit.height() - 2)
"""


def main() -> None:
    """Run the east of Harrisburg, take a lane from a main road, and save what is seen."""
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as home, desktop(Path(home), screen="1500x900") as qgis:
        qgis.start_with(write_zip(Path(home, "dist")), sys.executable)
        qgis.enter("Other shares to try", "100%")
        qgis.picture(IMAGES / "study.png", "panel")
        qgis.choose("Area", "A file")
        qgis.enter("File", shared("data/osm/harrisburg.osm.pbf"))
        qgis.click("Counts and delay")
        qgis.enter("Peak delay, %", 20)
        qgis.succeed("Run")
        qgis.python(CREDIT)
        qgis.zoom(-76.808, 40.262, 60_000)
        qgis.picture(IMAGES / "desktop.png")
        qgis.click("What if")
        qgis.select("Congestion", "name = 'Jonestown Road'")
        qgis.click("Change…")
        qgis.enter("Or lanes more or fewer", -1)
        qgis.click("OK")
        qgis.wait_until(lambda: any("first look" in text for text in qgis.texts()))
        qgis.picture(IMAGES / "what-if.png", "panel")
        qgis.succeed("Run")
        qgis.zoom(-76.815, 40.292, 29_000)
        qgis.picture(IMAGES / "comparison.png")


if __name__ == "__main__":
    main()
