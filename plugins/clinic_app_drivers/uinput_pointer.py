"""The mouse on Wayland, as a virtual device. The kernel releases its buttons if the process dies."""

from clinic_app.core.errors import UserError
from clinic_app.devices.pointer import Button, Pointer


class UinputPointer(Pointer):
    owns_buttons = True  # The kernel drops a release that comes from another device.

    def __init__(self) -> None:
        try:
            from evdev import UInput, ecodes

            self._codes = ecodes
            self._device = UInput(
                {
                    ecodes.EV_REL: [ecodes.REL_X, ecodes.REL_Y, ecodes.REL_WHEEL],
                    ecodes.EV_KEY: [ecodes.BTN_LEFT, ecodes.BTN_RIGHT],
                },
                name="clinic-app pointer",
            )
        except Exception as error:
            raise UserError(
                f"On Wayland the mouse needs write access to /dev/uinput ({error}). "
                "Add the udev rule from the manual, or log in to an X11 session."
            ) from error

    def move(self, right_px: int, down_px: int) -> None:
        self._send(self._codes.EV_REL, {self._codes.REL_X: right_px, self._codes.REL_Y: down_px})

    def set_button(self, button: Button, down: bool) -> None:
        self._send(
            self._codes.EV_KEY,
            {self._codes.BTN_LEFT if button == "left" else self._codes.BTN_RIGHT: int(down)},
        )

    def scroll(self, up_steps: int) -> None:
        self._send(self._codes.EV_REL, {self._codes.REL_WHEEL: up_steps})

    def close(self) -> None:
        self._device.close()

    def _send(self, kind: int, values: dict[int, int]) -> None:
        for code, value in values.items():
            self._device.write(kind, code, value)
        self._device.syn()
