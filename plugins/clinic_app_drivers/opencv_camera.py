"""A camera that OpenCV can open."""

import cv2

from clinic_app.devices.camera import Camera, CameraLost, Frame


class OpenCvCamera(Camera):
    """`opencv:0` is the computer's first camera. A device path also works; a network address does not."""

    _capture: cv2.VideoCapture | None = None

    def open(self) -> None:
        if "://" in self.address:
            raise CameraLost("Only a camera that is plugged into this computer can be used.")
        address = self.address or "0"
        self._capture = cv2.VideoCapture(int(address)) if address.isdecimal() else cv2.VideoCapture(address)
        if not self._capture.isOpened():
            raise CameraLost("It was not found. Plug it in, and close any other program that uses it.")
        self._capture.set(cv2.CAP_PROP_BUFFERSIZE, 1)  # A buffered frame would get a later time than its own.

    def read(self) -> Frame:
        assert self._capture
        grabbed = self._capture.grab()
        time_s = self.clock.now()  # Before decoding, whose time varies.
        decoded, image = self._capture.retrieve() if grabbed else (False, None)
        if not decoded or image is None:
            raise CameraLost("It stopped sending pictures. Check its cable.")
        return Frame(image, time_s)

    def close(self) -> None:
        capture, self._capture = self._capture, None
        if capture:
            capture.release()
