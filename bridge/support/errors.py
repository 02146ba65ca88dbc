"""The one exception that reaches a user as a message instead of a traceback."""


class UserError(Exception):
    """Something that the user can put right. The text says what was found and what to do."""


def reason(error: Exception) -> str:
    """The system's own words for a failure, without Python's `[Errno 2]` around them."""
    return getattr(error, "strerror", None) or str(error)
