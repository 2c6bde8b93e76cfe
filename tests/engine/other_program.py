"""Somebody else's program: a full-screen window that prints what the mouse does to it."""

from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QApplication, QWidget


class Listener(QWidget):
    def mousePressEvent(self, event):
        print("press", event.position().x(), event.position().y(), flush=True)

    mouseDoubleClickEvent = mousePressEvent

    def mouseReleaseEvent(self, event):
        print("release", event.position().x(), event.position().y(), flush=True)

    def paintEvent(self, event):
        QCursor.setPos(self.mapToGlobal(self.rect().center()))
        print("ready", self.rect().center().x(), self.rect().center().y(), flush=True)
        self.paintEvent = lambda event: None


if __name__ == "__main__":
    app = QApplication([])
    window = Listener()
    window.setGeometry(app.primaryScreen().geometry())
    window.show()
    app.exec()
