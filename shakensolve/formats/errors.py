"""The one error that readers raise."""


class ReadError(ValueError):
    """A file cannot be read. The message is one line: file, line number if there is one, cause."""


def quoted(value: object) -> str:
    """A piece of a file, made short and harmless enough for a message."""
    shown = repr(value)
    return shown if len(shown) <= 60 else f"{shown[:56]}...{shown[-1]}"
