"""Menus, the toolbar and their shortcuts."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QToolButton

from sasfunclust_gui.dialogs import asking
from sasfunclust_gui.examples import EXAMPLES
from sasfunclust_gui.menu_commands import Commands
from sasfunclust_gui.preferences import preferences
from sasfunclust_gui.tasks.saving import recent_projects
from sasfunclust_gui.theme import THEMES, icon
from sasfunclust_gui.widgets.basic import configured
from sasfunclust_gui.workbench import VIEWS

_Key = QKeySequence.StandardKey


class Menus(QObject):
    def __init__(self, window: QMainWindow, commands: Commands) -> None:
        super().__init__(window)
        self._window = window
        self._commands = commands
        self.actions: dict[str, QAction] = {}  # by their text, without marks
        self._needs: dict[QAction, str] = {}
        bar = window.menuBar()
        self._export = self._file_menu(bar.addMenu("&File"))
        self._edit_menu(bar.addMenu("&Edit"))
        self._analysis_menu(bar.addMenu("&Analysis"))
        self._view_menu(bar.addMenu("&View"))
        help_ = bar.addMenu("&Help")
        self._add(help_, "&Manual", commands.show_manual, _Key.HelpContents)
        self._add(help_, "&About SaS-Funclust", lambda: asking.show_about(window))
        self._toolbar()
        commands.theme_changed.connect(self.recolour)
        commands.document.changed.connect(self.update)
        for lane in commands.stoppable:
            lane.busy_changed.connect(self.update)
        self.update()

    def _add(
        self, menu: QMenu, text: str, slot: Callable[[], object], key: str | _Key = "", needs: str = ""
    ) -> QAction:
        action = menu.addAction(text)
        action.setShortcut(QKeySequence(key))
        action.triggered.connect(lambda: slot())
        self.actions[text.replace("&", "").rstrip("…")] = action
        if needs:
            self._needs[action] = needs
        return action

    def _file_menu(self, menu: QMenu) -> QMenu:
        commands = self._commands
        opener = commands.opener
        exporter = commands.exporter
        self._add(menu, "&Open…", opener.choose, _Key.Open)
        self._add(menu, "Open &folder…", opener.choose_folder, "Ctrl+Shift+O")
        self._add(menu, "&Import with options…", opener.choose_with_options, "Ctrl+I")
        self._recent = menu.addMenu("&Recent projects")
        self._recent.aboutToShow.connect(self._list_recent)
        examples = menu.addMenu("E&xamples")
        for name in EXAMPLES:
            self._add(examples, name, partial(opener.open_example, name))
        self._add(menu, "&Join metadata…", opener.choose_metadata, needs="project")
        menu.addSeparator()
        self._add(menu, "&Save", commands.saver.save, _Key.Save, "project")
        self._add(menu, "Save &as…", commands.saver.save_as, "Ctrl+Shift+S", "project")
        export = menu.addMenu("&Export")
        self._add(export, "&Report…", exporter.report, "Ctrl+P", "result")
        self._add(export, "&Labels…", exporter.labels, "Ctrl+E", "result")
        self._add(export, "All &tables…", exporter.tables, needs="result")
        self._add(export, "&Plots of this view…", partial(commands.export_plots, False), needs="project")
        export.addSeparator()
        comma = export.addAction("CSV with semicolons and decimal &commas")
        comma.setCheckable(True)
        comma.toggled.connect(self._use_decimal_comma)
        comma.setChecked(bool(preferences().value("decimal_comma", self._window.locale().decimalPoint() == ",", bool)))
        menu.addSeparator()
        self._add(menu, "&Quit", self._window.close, "Ctrl+Q")
        return export

    def _edit_menu(self, menu: QMenu) -> None:
        commands = self._commands
        history = commands.document.history
        self.actions["Undo"] = history.createUndoAction(self)
        self.actions["Redo"] = history.createRedoAction(self)
        for name, key in (("Undo", _Key.Undo), ("Redo", _Key.Redo)):
            self.actions[name].setShortcuts(key)
            menu.addAction(self.actions[name])
        menu.addSeparator()
        self._add(menu, "&Paste curves", commands.opener.paste, _Key.Paste)
        self._add(menu, "Copy p&lots", partial(commands.export_plots, True), "Ctrl+Shift+C", "project")
        self._add(menu, "Copy as &command", commands.exporter.copy_command, needs="project")

    def _analysis_menu(self, menu: QMenu) -> None:
        commands = self._commands
        run = self._add(menu, "&Run", commands.run, needs="project")
        run.setShortcuts([QKeySequence("F5"), QKeySequence("Ctrl+R")])
        self._add(menu, "&Stop", commands.stop, "Esc", "busy")
        menu.addSeparator()
        self._add(menu, "Score &new curves…", commands.opener.choose_batch, "Ctrl+N", "result")
        self._add(menu, "Score a &folder…", commands.opener.choose_batch_folder, needs="result")
        self._add(menu, "Check s&tability", commands.runner.measure_stability, needs="result")
        self._add(menu, "&Compare with other methods", commands.compare, needs="result")

    def _view_menu(self, menu: QMenu) -> None:
        for index, name in enumerate(VIEWS):
            self._add(menu, name, partial(self._commands.show_view, index), f"Ctrl+{index + 1}", "project")
        menu.addSeparator()
        self._add(menu, "Next &pair of clusters", self._commands.next_pair, "Ctrl+J", "result")
        self._add(menu, "Reset &zoom", self._commands.reset_zoom, "Ctrl+0", "project")
        themes = menu.addMenu("&Theme")
        group = QActionGroup(self)
        for name in THEMES:
            action = group.addAction(self._add(themes, name, partial(self._commands.set_theme, name)))
            action.setCheckable(True)
            action.setChecked(name == preferences().value("theme", THEMES[0]))

    def _toolbar(self) -> None:
        bar = configured(self._window.addToolBar("Main"), objectName="main", movable=False, iconSize=QSize(18, 18))
        bar.toggleViewAction().setVisible(False)
        bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        names = "Open", "Save", "Run", "Stop", "Score new curves"
        self._icons = {self.actions[name]: name.split()[0].lower() for name in names}
        self._icons[self._export.menuAction()] = "export"
        bar.addActions(list(self._icons))
        export = bar.widgetForAction(self._export.menuAction())
        assert isinstance(export, QToolButton)
        export.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.recolour()

    def recolour(self) -> None:
        for action, name in self._icons.items():
            action.setIcon(icon(name))

    def update(self) -> None:
        document = self._commands.document
        busy = any(lane.busy for lane in self._commands.stoppable)
        met = {"project": document.project, "result": document.result, "busy": busy}
        for action, need in self._needs.items():
            action.setEnabled(bool(met[need]))

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in recent_projects():
            self._recent.addAction(str(path).replace("&", "&&"), partial(self._commands.opener.open, [path]))
        if self._recent.isEmpty():
            self._recent.addAction("None yet").setEnabled(False)

    def _use_decimal_comma(self, on: bool) -> None:
        self._commands.exporter.decimal_comma = on
        preferences().setValue("decimal_comma", on)
