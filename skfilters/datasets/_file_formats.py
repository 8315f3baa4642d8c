"""From the bytes of a FRED download to the lines of its table: text, zip, JSON and XML."""

import codecs
import io
import json
import re
import zipfile
import zlib
from pathlib import PurePosixPath
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from .._messages import some_of

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_GZIP = b"\x1f\x8b"
_WORKBOOK = "it is an Excel workbook. Save its sheet of data as CSV, or download the CSV file."

#: Words in an archive's README, and the API's number for the layout that they name.
_OUTPUT_TYPES = {"all observations": 2, "new and revised observations only": 3}


def read_lines(content: bytes) -> tuple[list[str], int | None]:
    """The lines of the table, and the API's ``output_type`` if the file states it.

    JSON and XML give a line of names, and then a line for each observation.
    """
    output_type = None
    if content.startswith(_ZIP):
        content, output_type = _unzip(content)
    if content.startswith(_OLD_EXCEL):
        raise ValueError(_WORKBOOK)
    if content.startswith(_GZIP):
        raise ValueError("it is a gzip archive. Extract it first.")
    text = _decode(content)
    if re.match(r'\s*\{\s*"', text):
        text, output_type = _as_csv(_parse_json(text))
    elif re.match(r"\s*<(\?xml|observations|error)", text):
        text, output_type = _as_csv(_parse_xml(text))
    return re.split(r"\r*\n|\r", text), output_type


def _decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    # FRED writes ASCII, so an unknown code page is harmless as long as it stays in a title.
    return content.decode(encoding, errors="replace")


def _unzip(content: bytes) -> tuple[bytes, int | None]:
    """The one table in an archive, and the layout that the README beside it names."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
            if "[Content_Types].xml" in names:
                raise ValueError(_WORKBOOK)
            names = [name for name in names if not PurePosixPath(name).name.startswith(".")]
            readmes = [name for name in names if "readme" in name.lower()]
            tables = [name for name in names if name not in readmes]
            if len(tables) != 1:
                raise ValueError(
                    f"it is a zip archive with {len(tables)} tables ({some_of(tables)}). "
                    "Extract it, and read one table at a time."
                )
            table = archive.read(tables[0])
            readme = " ".join(_decode(archive.read(name)).lower() for name in readmes)
    except (zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise ValueError(
            f"it is a workbook or a zip archive that does not open ({error}). Download it again."
        ) from None
    if table.startswith(_ZIP):
        raise ValueError(f"{tables[0]} in it is a workbook or an archive. Save the data as CSV.")
    named = [number for words, number in _OUTPUT_TYPES.items() if words in readme]
    return table, named[0] if len(named) == 1 else None


def _parse_json(text: str) -> dict[str, Any]:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise ValueError(f"it is JSON, but broken ({error}). Download it again.") from None


def _parse_xml(text: str) -> dict[str, Any]:
    """An answer of the API in XML, with the fields that it has in JSON."""
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise ValueError(f"it is XML, but broken ({error}). Download it again.") from None
    if root.tag == "error":
        return {"error_message": root.get("message")}
    # An XML name cannot start with a digit, so FRED puts an underscore before such a series.
    observations = [
        {name.removeprefix("_"): value for name, value in observation.items()}
        for observation in root.findall("observation")
    ]
    return {"observations": observations, "output_type": root.get("output_type")}


def _as_csv(answer: dict[str, Any]) -> tuple[str, int | None]:
    """The observations in an answer of the API as CSV, and its ``output_type``."""
    if "error_message" in answer:
        raise ValueError(f"it holds no data, but an error of FRED's API: {answer['error_message']}")
    observations = answer.get("observations")
    if not (observations and isinstance(observations, list)):
        raise ValueError(
            "it is JSON or XML without observations. Save an answer of the API's "
            "fred/series/observations, for dates that have data."
        )
    output_type = str(answer.get("output_type"))
    text = pd.DataFrame(observations, dtype=object).to_csv(index=False)
    return text, int(output_type) if output_type.isdecimal() else None
