"""The group “Servers and support” in the real desktop, before any engine is set up."""

import sys

import shapely

from tests.osm_stand_in import StandIn, serving
from tests.plugin.desktop import desktop
from tests.plugin.headless import in_pyqgis

PASTE = "result = QtWidgets.QApplication.clipboard().text()"
LOGIN = "zoe:made7up"
ENTER = """
labels = window.findChildren(QtWidgets.QLabel)
(field,) = [label.buddy() for label in labels if label.isVisible() and label.text() == {name!r}]
edit = field.focusProxy() or field
edit.selectAll()
edit.insert({text!r})
QTest.keyClick(edit, Qt.Key.Key_Return)
"""


def enter(qgis, name, text):
    qgis.python(ENTER.format(name=name, text=str(text)))


def test_servers_reach_the_engine_and_diagnostics_hold_no_secret(plugin_zip, tmp_path, monkeypatch):
    for service in ("NOMINATIM", "OVERPASS"):
        monkeypatch.delenv(f"MIXFLOW_{service}_URL")
    (tmp_path / "empty.osm").write_text('<osm version="0.6"/>')
    stand_in = StandIn(tmp_path / "empty.osm", {"Here": shapely.box(0, 0, 0.01, 0.01)})
    with serving(stand_in) as variables, desktop(tmp_path / "Zoë") as qgis:
        address = variables["MIXFLOW_OVERPASS_URL"]
        qgis.install_zip(plugin_zip)
        qgis.open_panel()
        qgis.click("Servers and support")
        enter(qgis, "Place server", address)
        enter(qgis, "Map server", address.replace("//", f"//{LOGIN}@"))
        enter(qgis, "Certificate", tmp_path / "empty.osm")
        assert "is not a certificate file" in qgis.errors()[0]
        enter(qgis, "Map server", f"htp://{LOGIN}@127.0.0.1")
        assert "starts with https://" in qgis.errors()[0]

        qgis.finish("Copy diagnostics")
        without_engine = qgis.python(PASTE)
        assert "Engine: missing" in without_engine
        assert "htp://***@127.0.0.1 was not kept" in without_engine

        # The engine is given QGIS's proxy, which here lets nothing through unless told to.
        qgis.python(
            "from qgis.core import QgsNetworkAccessManager as Network; "
            "Network.instance().setFallbackProxyAndExcludes("
            f"Network.instance().fallbackProxy(), [], [{address!r}]); "
            "from mixflow_qgis.engine.installation import Installation; "
            f"Installation.current().mark_ready({sys.executable!r}, {{}})"
        )
        qgis.finish("Copy diagnostics")
        report = qgis.python(PASTE)
    assert report.startswith("Mixflow plugin ")
    assert "\nQGIS " in report
    assert f"Nominatim: {address} answers" in report
    assert f"Overpass: {address.replace('//', '//***@')} answers" in report
    assert "made7up" not in without_engine + report


def test_errors_are_heard_on_the_signal_that_qgis_4_emits(plugin_zip, tmp_path):
    code = """
from mixflow_qgis.ui.support import SupportBox, message_signal
old = types.SimpleNamespace(messageReceived="old")
new = types.SimpleNamespace(messageReceived="old", messageReceivedWithFormat="new")
SupportBox._note(None, "text", "another plugin", 0, "its format")
result = [message_signal(old), message_signal(new)]
"""
    assert in_pyqgis(plugin_zip, tmp_path, code) == ["old", "new"]
