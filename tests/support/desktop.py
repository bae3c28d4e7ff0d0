"""What sets a desktop apart from a script: an event loop, and worker threads that end while QGIS goes on."""

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QEventLoop, QThreadPool, QTimer


def pause(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def task_pool():
    manager = QgsApplication.taskManager()
    return manager.threadPool() if hasattr(manager, "threadPool") else QThreadPool.globalInstance()


def end_workers():
    """As Qt does after 30 idle seconds."""
    pause(0.02)
    assert task_pool().waitForDone(60_000)
