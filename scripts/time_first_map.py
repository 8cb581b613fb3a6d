"""Time the plugin from Run to its first map, in the real QGIS desktop. This is for `make bench`."""

import sys
import tempfile
from pathlib import Path

from scripts.package import write_zip
from tests.plugin.desktop import desktop

RUN_AND_WAIT = """
import time
from qgis.PyQt.QtCore import QEventLoop
settle(8000)  # A user takes longer than this to choose an area.
began, loop = time.perf_counter(), QEventLoop()
iface.currentLayerChanged.connect(loop.quit)
next(b for b in panel().findChildren(QtWidgets.QPushButton) if b.text() == 'Run').click()
while iface.activeLayer() is None:
    loop.exec()
result = time.perf_counter() - began
"""


def main(extract: str) -> None:
    """Print the seconds, with the panel's own defaults."""
    with tempfile.TemporaryDirectory() as home, desktop(Path(home)) as qgis:
        qgis.start_with(write_zip(Path(home, "dist")), sys.executable)
        qgis.choose("Area", "A file")
        qgis.enter("File", extract)
        print(qgis.python(RUN_AND_WAIT))


if __name__ == "__main__":
    main(sys.argv[1])
