"""What a subject is given: the corpora, a folder to work in, and how much to measure."""

from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from purport_base.errors import DataError

Size = TypeVar("Size")

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"


@dataclass(frozen=True)
class Conditions:
    """`data` holds `corpora/` and `formats/`. A `tiny` run only shows that the code works."""

    data: Path
    scratch: Path
    tiny: bool = False

    def size(self, usual: Size, tiny: Size) -> Size:
        return tiny if self.tiny else usual

    def corpus(self, name: str) -> Path:
        folder = self.data / "corpora" / name
        if not folder.is_dir():
            raise DataError(
                f"{folder}: no such corpus. Name the folder that holds corpora/{name} with "
                "--data or PURPORT_TEST_DATA."
            )
        return folder
