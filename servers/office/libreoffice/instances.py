"""The two ways to a LibreOffice: a hidden one of our own, and one that is on the device's screen."""

import os
import re
import shutil
import signal
import subprocess
import threading
import time
import uuid
from pathlib import Path

import uno
from com.sun.star.connection import NoConnectException
from com.sun.star.lang.SystemDependent import SYSTEM_XWINDOW
from com.sun.star.uno import RuntimeException

QUIET = ["--norestore", "--nologo", "--nodefault"]
NO_STREAMS = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
ACCEPT_SECONDS = 20
QUIT_SECONDS = 5


def connect(pipe):
    """The desktop of the LibreOffice that listens on this local socket, if one does."""
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
    try:
        context = resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
    except NoConnectException:
        return None
    return context.ServiceManager.createInstanceWithContext("com.sun.star.frame.Desktop", context)


class Hidden:
    """Has a profile of its own, so that it never meets the user's LibreOffice, or another worker's."""

    def __init__(self, soffice, folder):
        self.soffice, self.folder = soffice, Path(folder)
        self.process = self.connected = None

    def desktop(self):
        if self.connected:
            return self.connected
        pipe = "sidereal-" + uuid.uuid4().hex
        profile = "-env:UserInstallation=" + (self.folder / "profile").as_uri()
        command = [self.soffice, profile, "--headless", *QUIET, f"--accept=pipe,name={pipe};urp;"]
        env = {**os.environ, "TMPDIR": str(self.folder), "SAL_USE_VCLPLUGIN": "svp"}
        self.process = subprocess.Popen(command, env=env, **NO_STREAMS)
        while not (desktop := connect(pipe)):
            if self.process.poll() is not None:
                raise ValueError(f"LibreOffice ended as it started, with exit code {self.process.returncode}")
            time.sleep(0.03)
        self.connected = desktop
        threading.Thread(target=self.follow, daemon=True).start()
        return desktop

    def follow(self):
        """Leaves when LibreOffice does, so that the next call starts both afresh."""
        self.process.wait()
        self.leave()

    def stop(self):
        if self.connected:
            # Only a LibreOffice that quits by itself removes its sockets.
            threading.Thread(target=self.connected.terminate, daemon=True).start()
            time.sleep(QUIT_SECONDS)
        self.leave()

    def leave(self):
        """Ends this process, with the group that it leads."""
        shutil.rmtree(self.folder, ignore_errors=True)
        os.killpg(os.getpid(), signal.SIGKILL)


def xprop(*arguments):
    return subprocess.run(["xprop", *arguments], capture_output=True, text=True, errors="replace").stdout


def office_windows():
    """The id and the process of each LibreOffice window on the screen, from front to back."""
    if not os.environ.get("DISPLAY"):
        return
    if not shutil.which("xprop"):
        raise ValueError("Finding LibreOffice on the screen needs xprop, from the package x11-utils")
    for window in reversed(re.findall(r"0x\w+", xprop("-root", "_NET_CLIENT_LIST_STACKING"))):
        pid = re.search(r"= (\d+)", xprop("-id", window, "_NET_WM_PID"))
        if pid and os.path.basename(os.path.realpath(f"/proc/{pid[1]}/exe")) == "soffice.bin":
            yield int(window, 16), pid[1]


def desktop_of(pid):
    """A second start of LibreOffice hands its arguments to the first, and --accept is one that it obeys."""
    pipe = f"sidereal-live-{pid}"
    if desktop := connect(pipe):
        return desktop
    soffice = Path(f"/proc/{pid}/exe").resolve().with_name("soffice")
    arguments = os.fsdecode(Path(f"/proc/{pid}/cmdline").read_bytes()).split("\0")
    profile = [each for each in arguments if each.startswith("-env:UserInstallation=")]
    # The last flag ends a start that found nobody to hand over to.
    subprocess.run(
        [soffice, *profile, *QUIET, f"--accept=pipe,name={pipe};urp;", "--terminate_after_init"], **NO_STREAMS
    )
    deadline = time.monotonic() + ACCEPT_SECONDS
    while not (desktop := connect(pipe)):
        if time.monotonic() > deadline:
            raise ValueError("The LibreOffice on the screen does not answer. It may have another HOME than the device")
        time.sleep(0.03)
    return desktop


desktops = {}


def frames_of(pid):
    if pid in desktops:
        try:
            return list(desktops[pid].getFrames())
        except RuntimeException:
            pass  # It has quit, and another has its process id.
    desktops[pid] = desktop_of(pid)
    return list(desktops[pid].getFrames())


def front_document(service):
    for window, pid in office_windows():
        for frame in frames_of(pid):
            model = frame.Controller and frame.Controller.Model
            if model and model.supportsService(service):
                if frame.ContainerWindow.getWindowHandle(uno.ByteSequence(b""), SYSTEM_XWINDOW).WindowHandle == window:
                    return model
    return None
