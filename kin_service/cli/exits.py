"""Exit codes, and the error that ends a command with one."""

from enum import IntEnum

from kin_service.errors import Status


class Exit(IntEnum):
    """What ``kin-service`` returns to the shell."""

    OK = 0
    NO_SOLUTION = 1
    BAD_REQUEST = 2
    BAD_ROBOT = 3
    UNAVAILABLE = 4
    INTERNAL_ERROR = 70
    INTERRUPTED = 130
    BROKEN_PIPE = 141


class CommandError(Exception):
    """Ends the command with one line on standard error and the exit code ``code``."""

    def __init__(self, message: str, code: Exit = Exit.UNAVAILABLE) -> None:
        super().__init__(message)
        self.code = code


def exit_code(status: int) -> Exit:
    """The exit code for a ``Status``, or for the code in a service's reply."""
    codes: dict[int, Exit] = {
        Status.OK: Exit.OK,
        Status.INVALID_REQUEST: Exit.BAD_REQUEST,
        Status.NOT_READY: Exit.UNAVAILABLE,
        Status.INTERNAL_ERROR: Exit.INTERNAL_ERROR,
    }
    return codes.get(status, Exit.NO_SOLUTION)


def missing_extra(extra: str, package: str, purpose: str) -> CommandError:
    """The error for a feature whose optional ``package`` is not installed."""
    return CommandError(
        f"{purpose} needs {package}, which the '{extra}' extra installs: "
        f"run  pip install '.[{extra}]'  in the kin_service checkout, or  pip install {package}"
    )
