"""Serves LibreOffice as lines of JSON on standard input and output. The operations are those of ../protocol.ts."""

import json
import queue
import shutil
import sys
import tempfile
import threading
from contextlib import contextmanager

import uno
from com.sun.star.uno import RuntimeException

import calc
import impress
import instances
import writer
from shared import properties, save, store

SERVICES = {
    "word": "com.sun.star.text.TextDocument",
    "excel": "com.sun.star.sheet.SpreadsheetDocument",
    "powerpoint": "com.sun.star.presentation.PresentationDocument",
}
FACTORIES = {"word": "swriter", "excel": "scalc", "powerpoint": "simpress"}
# Commas, double quotes and UTF-8. The last token keeps a field that starts with = as text.
CSV_IMPORT = "44,34,76,1,,1033,false,false,false,false,false,0,false"
PLAIN_TEXT = ("Text", "Text (encoded)")

hidden = instances.Hidden(soffice=sys.argv[1], folder=sys.argv[2])
documents = {}
folders = {}


def own_copy(document, file):
    """LibreOffice locks what it opens, and the lock of one that was killed would keep the next from opening it."""
    folders[document] = tempfile.TemporaryDirectory(dir=hidden.folder)
    return shutil.copy(file, folders[document].name)


def open_document(document, kind, path, file=None):
    if file is None:
        url, options = "private:factory/" + FACTORIES[kind], {}
    else:
        # The file is a copy, and its links are relative to the original.
        url, options = uno.systemPathToFileUrl(own_copy(document, file)), {"DocumentBaseURL": uno.systemPathToFileUrl(path)}
    is_csv = file and file.lower().endswith(".csv")
    if is_csv:
        options.update(FilterName="Text - txt - csv (StarCalc)", FilterOptions=CSV_IMPORT)
    # The zeros: run no macro, and fetch nothing that the file links to.
    settings = properties(Hidden=True, MacroExecutionMode=0, UpdateDocMode=0, **options)
    model = hidden.desktop().loadComponentFromURL(url, "_blank", 0, settings)
    # What no other filter recognises, Writer takes for plain text.
    is_guess = model and any(each.Name == "FilterName" and each.Value in PLAIN_TEXT for each in model.getArgs())
    if model is None or is_guess or not model.supportsService(SERVICES[kind]):
        if model:
            model.close(True)
        raise ValueError("it is broken, needs a password, or is not what its extension says")
    if is_csv:
        calc.restore_codes(model, file)
    documents[document] = model


def attach(document, kind):
    documents.pop(document, None)
    model = instances.front_document(SERVICES[kind])
    if model is None:
        return None
    documents[document] = model
    url = model.getURL()
    return {"name": model.Title, "path": uno.fileUrlToSystemPath(url) if url.startswith("file:") else None}


def close_document(document):
    documents.pop(document).close(True)
    if folder := folders.pop(document, None):
        folder.cleanup()


SESSION = {"open": open_document, "attach": attach, "close": close_document}
PLAIN = {each.__name__: each for each in [save, store, *writer.PLAIN, *calc.PLAIN, *impress.PLAIN]}
EDITS = {each.__name__: each for each in [*writer.EDITS, *calc.EDITS, *impress.EDITS]}


@contextmanager
def one_undo_step(model, title):
    history = model.getUndoManager()
    history.enterUndoContext(title)
    try:
        yield
    finally:
        history.leaveUndoContext()


def perform(op, document, args):
    if op in SESSION:
        return SESSION[op](document, **args)
    model = documents[document]
    if op in PLAIN:
        return PLAIN[op](model, **args)
    with one_undo_step(model, op.replace("_", " ")):
        return EDITS[op](model, **args)


def is_lost(document):
    """A connection that breaks shows up as any kind of error, so it is tried once more."""
    try:
        if model := documents.get(document):
            model.getURL()
        elif hidden.connected:
            hidden.connected.getFrames()
        return False
    except RuntimeException:
        return True


def answer(line):
    request = json.loads(line)
    try:
        return {"value": perform(**request)}
    except Exception as error:
        message = getattr(error, "Message", None) or str(error) or type(error).__name__
        return {"error": message, "lost": is_lost(request["document"])}


def main():
    requests = queue.SimpleQueue()

    def work():
        while True:
            print(json.dumps(answer(requests.get())), flush=True)

    # Input ends when the worker does, however it does, and that must be seen even while a call hangs.
    threading.Thread(target=work, daemon=True).start()
    for line in sys.stdin.buffer:
        requests.put(line)
    hidden.stop()


main()
