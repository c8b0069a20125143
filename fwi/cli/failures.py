"""A failure of the system, in words."""


def describe(error: OSError) -> str:
    """Describe it without the error's number, which tells a user nothing."""
    if not error.strerror:
        return str(error)
    return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
