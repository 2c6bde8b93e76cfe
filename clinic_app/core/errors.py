"""The errors that reach a person."""


class UserError(Exception):
    """A cause the user can fix. The message names it and says what to do; no traceback is shown."""


class Cancelled(Exception):
    """The user cancelled long work."""
