"""A desktop's services, played on a private D-Bus daemon that stands for both the session and the system bus."""

import subprocess
from contextlib import ExitStack, suppress

from tests.faults.serving import serving

BUSES = ("DBUS_SESSION_BUS_ADDRESS", "DBUS_SYSTEM_BUS_ADDRESS")
CONFIG = """<busconfig><listen>unix:tmpdir=/tmp</listen><policy context="default">
<allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>"""
SERVICES = ("org.freedesktop.login1", "org.freedesktop.ScreenSaver", "org.freedesktop.PowerManagement")


class Desktop(ExitStack):
    def __init__(self, folder):
        from jeepney import message_bus
        from jeepney.io.blocking import open_dbus_connection

        super().__init__()
        self.locked = self.saving = self.switched_away = self.hung = False
        self.requests = {}  # By cookie: who asked which service to stay awake.
        self.withdrawn = 0
        (folder / "bus.conf").write_text(CONFIG)
        command = ["dbus-daemon", "--nofork", "--print-address", f"--config-file={folder / 'bus.conf'}"]
        daemon = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        self.enter_context(daemon)
        self.callback(daemon.terminate)
        address = daemon.stdout.readline().strip()
        self.environment = dict.fromkeys(BUSES, address)
        self._bus = self.enter_context(open_dbus_connection(address))
        for call in (
            *map(message_bus.RequestName, SERVICES),
            message_bus.AddMatch("member=NameOwnerChanged"),
        ):
            self._bus.send_and_get_reply(call)
        self.enter_context(serving(self._serve))

    @property
    def kept_awake_by(self):
        return {service.rpartition(".")[2] for _, service in self.requests.copy().values()}

    def _serve(self):
        with suppress(TimeoutError):
            message = self._bus.receive(timeout=0.05)
            if not self.hung and (reply := self._answer(message)):
                self._bus.send(reply)

    def _answer(self, message):
        from jeepney import HeaderFields, new_method_return

        fields = message.header.fields
        match fields.get(HeaderFields.member), fields.get(HeaderFields.path), *message.body:
            case "GetAll", "/org/freedesktop/login1/session/auto", "org.freedesktop.login1.Session":
                session = {"LockedHint": ("b", bool(self.locked)), "Active": ("b", not self.switched_away)}
                return new_method_return(message, "a{sv}", (session | {"Type": ("s", "x11")},))
            case "GetActive", "/org/freedesktop/ScreenSaver":
                return new_method_return(message, "b", (bool(self.saving),))
            case "Inhibit", _, _, _:
                cookie = max(self.requests, default=0) + 1
                self.requests[cookie] = fields[HeaderFields.sender], fields[HeaderFields.destination]
                return new_method_return(message, "u", (cookie,))
            case "UnInhibit", _, cookie:
                self.withdrawn += self.requests.pop(cookie, None) is not None
                return new_method_return(message)
            case "NameOwnerChanged", _, gone, _, "":  # A request ends with the connection that made it.
                self.requests = {cookie: asked for cookie, asked in self.requests.items() if asked[0] != gone}
        return None
