"""Runs inside the QGIS desktop, and does there what desktop.py asks.

Controls are found by the words that a user sees, and only if they are shown and enabled.
"""

import json
import os
import socket
import sys
import traceback
from collections import Counter

import pyplugin_installer
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsLayerTree,
    QgsLayoutExporter,
    QgsPointXY,
    QgsProject,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QEvent, QEventLoop, QMetaObject, QPoint, QSocketNotifier, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.utils import iface

window = iface.mainWindow()
canvas = iface.mapCanvas()
project = QgsProject.instance()
uncaught, logged, kept = [], [], {}


def panel():
    return window.findChild(QtWidgets.QDockWidget, "MixflowPanel")


def _shown(kind):
    top = QtWidgets.QApplication.activeModalWidget() or window
    return [w for w in top.findChildren(kind) if w.isVisible() and w.isEnabled()]


def _field(name):
    """The control that a label names."""
    for label in _shown(QtWidgets.QLabel):
        if label.text().replace("&", "").partition(" (now ")[0] == name and label.buddy():
            return label.buddy()
    named = [w for w in _shown(QtWidgets.QWidget) if w.accessibleName() == name]
    assert named, f"no field {name!r} among {texts()}"
    return named[0]


def _inner(widget, kind):
    return widget if isinstance(widget, kind) else widget.findChild(kind)


def _soon(action):
    """Act after the reply has gone, since the action may open a dialog that waits."""
    kept["pending"] = action


def settle(milliseconds=50):
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()
    QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def fill_screen():
    window.setGeometry(window.screen().geometry())
    for name in ("Browser", "Browser2"):
        window.findChild(QtWidgets.QDockWidget, name).hide()
    iface.messageBar().clearWidgets()
    window.resizeDocks(
        [window.findChild(QtWidgets.QDockWidget, "Layers")], [330], Qt.Orientation.Horizontal
    )


def install_zip(path):
    pyplugin_installer.instance().installFromZipFile(path)
    iface.messageBar().clearWidgets()


def click(text):
    """Click a button, a tab or a folded group."""
    left, plain = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    for button in sorted(_shown(QtWidgets.QAbstractButton), key=lambda button: not button.text()):
        if text in (button.text().replace("&", ""), button.accessibleName()):
            return _soon(button.click)
    for bar in _shown(QtWidgets.QTabBar):
        for index in range(bar.count()):
            if bar.tabText(index) == text:
                return QTest.mouseClick(bar, left, plain, bar.tabRect(index).center())
    groups = [
        group
        for group in _shown(QtWidgets.QGroupBox)
        if group.title() in (text, f"{text} (in use)")
    ]
    assert groups, f"no button {text!r} among {texts()}"
    return groups[0].setCollapsed(not groups[0].isCollapsed())


def choose_action(text):
    _soon(
        next(a for a in panel().findChildren(type(iface.actionPan())) if a.text() == text).trigger
    )


def choose(name, text):
    combo = _inner(_field(name), QtWidgets.QComboBox)
    items = [combo.itemText(index) for index in range(combo.count())]
    assert text in items, f"no {text!r} among {items}"
    combo.setCurrentIndex(items.index(text))
    combo.activated.emit(items.index(text))


def choices(name):
    combo = _inner(_field(name), QtWidgets.QComboBox)
    return [combo.itemText(index) for index in range(combo.count())]


def enter(name, text):
    edit = _inner(_field(name), QtWidgets.QLineEdit)
    edit.selectAll()
    edit.insert(str(text))
    QTest.keyClick(edit, Qt.Key.Key_Tab)


def value(name):
    field = _field(name)
    combo = _inner(field, QtWidgets.QComboBox)
    return combo.currentText() if combo else _inner(field, QtWidgets.QLineEdit).text()


def press_key(name, key):
    QTest.keyClick(_field(name), getattr(Qt.Key, f"Key_{key}"))


def answer_file_dialog(path):
    settle(300)
    dialog = QtWidgets.QApplication.activeModalWidget()
    dialog.findChild(QtWidgets.QLineEdit, "fileNameEdit").setText(path)
    _soon(lambda: QMetaObject.invokeMethod(dialog, "accept"))


def click_map(longitude, latitude, button="Left"):
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    to_map = QgsCoordinateTransform(degrees, canvas.mapSettings().destinationCrs(), project)
    pixel = canvas.getCoordinateTransform().transform(to_map.transform(longitude, latitude))
    pressed = getattr(Qt.MouseButton, f"{button}Button"), Qt.KeyboardModifier.NoModifier
    place = QPoint(round(pixel.x()), round(pixel.y()))
    _soon(lambda: QTest.mouseClick(canvas.viewport(), *pressed, place))


def zoom(longitude, latitude, scale):
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    to_map = QgsCoordinateTransform(degrees, canvas.mapSettings().destinationCrs(), project)
    canvas.setCenter(to_map.transform(QgsPointXY(longitude, latitude)))
    canvas.zoomScale(scale)


def texts():
    """All that can be read in the panel."""
    if not panel():
        return []
    shown = [w for w in panel().findChildren(QtWidgets.QWidget) if w.isVisible()]
    found = [
        w.text() for w in shown if isinstance(w, (QtWidgets.QLabel, QtWidgets.QAbstractButton))
    ]
    for view in (w for w in shown if isinstance(w, QtWidgets.QListWidget)):
        found += [view.item(row).text() for row in range(view.count())]
    return [text for text in found if text]


def cells(name):
    table = _field(name)
    columns = range(table.columnCount())
    rows = (table.item(row, column) for row in range(table.rowCount()) for column in columns)
    return [item.text() for item in rows if item]


def click_row(name, row):
    view = _field(name)
    place = view.visualRect(view.model().index(row, 0)).center()
    _soon(lambda: QTest.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=place))


def enter_cell(name, row, column, text):
    _field(name).setItem(row, column, QtWidgets.QTableWidgetItem(text))


def answer_text(text):
    settle(200)
    dialog = QtWidgets.QApplication.activeModalWidget()
    dialog.setTextValue(text)
    _soon(dialog.accept)


def dialog_texts():
    """All that can be read in the dialog that is open."""
    settle(200)
    assert QtWidgets.QApplication.activeModalWidget(), "no dialog is open"
    found = [label.text() for label in _shown(QtWidgets.QLabel)]
    return found + [text.toPlainText() for text in _shown(QtWidgets.QPlainTextEdit)]


def has_dialog():
    return QtWidgets.QApplication.activeModalWidget() is not None


def is_busy():
    return "Cancel" in texts()


def errors():
    """Take the errors from the message bar."""
    bar = iface.messageBar()
    found = [item for item in bar.items() if item.level() == Qgis.MessageLevel.Critical]
    messages = [item.text() for item in found]
    for item in found:
        bar.popWidget(item)
    return messages


def log():
    return "\n".join(logged)


def layer(name):
    nodes = project.layerTreeRoot().findLayers()
    (found,) = (node.layer() for node in nodes if node.name() == name)
    return found


def tree(node=None):
    """The Layers panel: a group as a dictionary, and a layer as whether it is ticked."""
    children = (node or project.layerTreeRoot()).children()
    return {c.name(): tree(c) if QgsLayerTree.isGroup(c) else c.isVisible() for c in children}


def rows(name, *fields):
    """Some fields of a layer's features, with None for an empty one."""
    values = ([feature[field] for field in fields] for feature in layer(name).getFeatures())
    return [[v if isinstance(v, (int, float, str)) else None for v in row] for row in values]


def select(name, expression):
    layer(name).selectByExpression(expression)
    return layer(name).selectedFeatureCount()


def colours_by_feature(name):
    """The colours in which a layer's style draws each feature."""
    renderer, context = layer(name).renderer().clone(), QgsRenderContext()
    context.expressionContext().setFields(layer(name).fields())
    renderer.startRender(context, layer(name).fields())
    drawn = []
    for feature in layer(name).getFeatures():
        context.expressionContext().setFeature(feature)
        drawn.append([s.color().name() for s in renderer.symbolsForFeature(feature, context)])
    renderer.stopRender(context)
    return drawn


def colours(name):
    """How many features of a layer its style draws in each colour."""
    return Counter(colour for drawn in colours_by_feature(name) for colour in drawn)


def open_panel():
    (button,) = (b for b in _shown(QtWidgets.QToolButton) if b.text() == "Mixflow")
    button.defaultAction().trigger()


def legend(name):
    return [item.label() for item in layer(name).renderer().legendSymbolItems()]


def add_layer(source, name, provider="ogr"):
    added = QgsVectorLayer(source, name, provider)
    assert added.isValid(), source
    project.addMapLayer(added)


def save_project(path):
    assert project.write(path)


def open_project(path):
    new_project()
    assert iface.addProject(path)


def new_project():
    iface.newProject(False)


def picture(path, part="window", with_messages=False):
    if not with_messages:
        iface.messageBar().clearWidgets()
    settle(400)
    while canvas.isDrawing():
        settle()
    dialog = QtWidgets.QApplication.activeModalWidget()
    assert (
        {"window": window, "panel": panel(), "dialog": dialog, "map": canvas}[part]
        .grab()
        .save(path)
    )


def print_layout(path, dpi=60):
    """Close the layout that is open, and export the first one as a picture."""
    for designer in iface.openLayoutDesigners():
        designer.close()
    settle()
    settings = QgsLayoutExporter.ImageExportSettings()
    settings.dpi = dpi
    exporter = QgsLayoutExporter(project.layoutManager().printLayouts()[0])
    assert exporter.exportToImage(path, settings) == QgsLayoutExporter.ExportResult.Success


def python(code):
    """Run statements here, and return what they leave in `result`."""
    names = dict(globals())
    exec(code, names)
    return names.get("result")


def _serve():
    notifier.setEnabled(False)
    line = stream.readline()
    if not line:
        os._exit(0)
    verb, arguments = json.loads(line)
    answer = None
    try:
        answer = globals()[verb](*arguments)
    except Exception:
        uncaught.append(traceback.format_exc())
    stream.write(json.dumps({"value": answer, "errors": uncaught}, default=str) + "\n")
    stream.flush()
    uncaught.clear()
    QTimer.singleShot(0, _resume)


def _resume():
    QTimer.singleShot(0, lambda: notifier.setEnabled(True))
    kept.pop("pending", lambda: None)()


sys.excepthook = lambda *error: uncaught.append("".join(traceback.format_exception(*error)))
book = QgsApplication.messageLog()
heard = getattr(book, "messageReceivedWithFormat", None) or book.messageReceived
heard.connect(lambda text, *_: logged.append(text))
channel = socket.socket(fileno=int(os.environ["DRIVER_SOCKET"]))
channel.set_inheritable(False)
stream = channel.makefile("rw")
notifier = QSocketNotifier(channel.fileno(), QSocketNotifier.Type.Read)
notifier.setEnabled(False)
notifier.activated.connect(_serve)
QTimer.singleShot(500, _resume)
