"""The one exception that stands for a user's mistake."""


class InputError(ValueError):
    """Bad input or a missing prerequisite. The message names the cause and the fix."""
