"""What the package raises and warns with."""

from collections.abc import Sequence


class InputError(ValueError):
    """Bad input, for which the command would exit with 2. `keys` are at fault, and `row` is that of a table."""

    def __init__(self, message: str, code: str = "invalid", keys: Sequence[str] = (), row: int | None = None) -> None:
        super().__init__(message)
        self.code = code
        self.keys = list(keys)
        self.row = row


class SweepWarning(UserWarning):
    """Input that is legal but probably not meant, or an answer that may not hold."""
