"""The two ways in which the log refuses. Each message is one line, and never holds a password."""


class StorageError(Exception):
    """The database is full, locked, damaged, unreachable, newer than this version or not ours."""


class OutageError(StorageError):
    """The database is locked, full or out of reach, which says nothing of what it holds."""


class RequestError(Exception):
    """The request is at fault: no such log or run, a run that is over, a bad bundle or URL."""
