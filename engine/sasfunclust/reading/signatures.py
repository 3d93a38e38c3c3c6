"""Tell a file's format, by its content before its name: instruments often call tab-separated text `.xls`."""

import re

FORMATS = {
    **dict.fromkeys((".csv", ".tsv", ".txt", ".dat", ".asc", ".prn", ".tab", ".lvm"), "text"),
    **dict.fromkeys((".xlsx", ".xlsm", ".xls", ".ods"), "workbook"),
    **dict.fromkeys((".json", ".jsonl", ".ndjson"), "JSON"),
    **dict.fromkeys((".npy", ".npz"), "NumPy"),
    **dict.fromkeys((".h5", ".hdf5", ".hdf"), "HDF5"),
    ".mat": "MATLAB",
    ".tdms": "TDMS",
}
SUFFIXES = (*FORMATS, ".gz", ".zip")
_MARKS = {b"\x93NUMPY": "NumPy", b"MATLAB 7.3": "HDF5", b"MATLAB ": "MATLAB", b"TDSm": "TDMS", b"\x89HDF": "HDF5"}
_FOREIGN = {
    rb"PAR1": "a Parquet file. Save it as CSV first, with pandas: read_parquet(...).to_csv(..., index=False)",
    rb"ARROW1|FEA1": "a Feather file. Save it as CSV first, with pandas: read_feather(...).to_csv(..., index=False)",
    rb"RD[AXB]\d\n|X\n\x00\x00\x00": "an R data file. Save it as CSV first, in R: write.csv(..., row.names = FALSE)",
    rb"\s*##TITLE.{0,400}##JCAMP": "a JCAMP-DX file. Export the spectrum as CSV from the instrument's program",
    rb"MDF {5}\d|UnFinMF ": "an ASAM MDF file. Export it as CSV or MAT, from CANape, INCA or asammdf",
    rb"[\x92-\x94]\x13...\x00": "a catman binary file. In catman, export it as ASCII, Excel or MATLAB",
    rb"MULTI_STREAM_FILE": "a Dewesoft data file. In DewesoftX, export it as Text/CSV, MATLAB or HDF5",
    rb".{0,50}WAVEDESC\x00": "a LeCroy binary waveform. On the oscilloscope, save it as ASCII or Excel",
    rb"CDF[\x01\x02\x05]": "a classic netCDF file. Save it as netCDF-4 or CSV",
    rb"%PDF": "a PDF. Export the table as CSV from the program that made it",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!": "compressed in another way than gzip or zip. Unpack it first",
}
_ANY_FOREIGN = re.compile(b"|".join(b"(%b)" % pattern for pattern in _FOREIGN), re.DOTALL)
# Copies, documents and programs may hold rows of numbers too.
_NEVER_DATA = re.compile(r"\.(bak|old|tmp|md|rst|html?|svg|e?ps|py|ipynb|m|r|tex|tdms_index)")
_ROW_OF_NUMBERS = re.compile(
    rb"(?m)^(?:[^,;|\t\n]{0,30}[,;|\t]){0,3}[ \"]*[+-]?[.,]?\d[-+\d.,eE]*[ \"]*(?:[,;|\t ]|\r?$)"
)
_FEWEST_ROWS = 4


def format_of(suffix: str, data: bytes) -> str:
    named = FORMATS.get(suffix.lower(), "text")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "NumPy" if named == "NumPy" else "workbook"
    if kind := next((kind for mark, kind in _MARKS.items() if data.startswith(mark)), None):
        return kind
    top = data[:5000].replace(b"\0", b"")  # in UTF-16 too
    if b"LabVIEW Measurement" in top[:30] and b"***End_of_Header***" in top:
        return "LabVIEW"
    if re.match(rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[\[{])', data[:200]):
        return "JSON"
    return "text" if named == "workbook" else named


def foreign_format(data: bytes) -> str | None:
    """What a file that cannot be read here is, and what to do with it."""
    match = _ANY_FOREIGN.match(data[:1000])
    return list(_FOREIGN.values())[(match.lastindex or 0) - 1] if match else None


def may_hold_data(suffix: str, ends: bytes) -> bool:
    """For a file with an unknown extension, from its first and last bytes: a format read here, or rows of numbers."""
    if _NEVER_DATA.fullmatch(suffix.lower()) or foreign_format(ends):
        return False
    if format_of("", ends) not in ("text", "workbook"):
        return True
    is_text = len(re.findall(rb"[\x01-\x08\x0e-\x19]", ends)) < len(ends) / 100
    return is_text and len(_ROW_OF_NUMBERS.findall(ends.replace(b"\0", b"").replace(b"\r", b"\n"))) >= _FEWEST_ROWS
