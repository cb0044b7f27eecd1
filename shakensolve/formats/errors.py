"""The one error that readers raise, and their one warning."""


class ReadError(ValueError):
    """A file cannot be read. The message is one line: file, line number if there is one, cause."""


class ReadWarning(UserWarning):
    """A file was read in one of several possible ways. The message says how to choose."""


def quoted(value: object) -> str:
    """A piece of a file, made short and harmless enough for a message."""
    shown = repr(value)
    return shown if len(shown) <= 60 else f"{shown[:56]}...{shown[-1]}"
