"""The one kind of error that reaches a user as a message rather than a traceback."""


class FishwayError(Exception):
    """A problem that the user can mend. The message says where it is and why."""
