"""Decoding of text files, in whatever encoding an editor saved them."""

import codecs

# UTF-32 comes first, because its little-endian byte-order mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# This many bytes at the start of a file are searched for signs of UTF-16.
_SAMPLE_LENGTH = 256
# Windows-1252 has no character for these bytes.
_UNDEFINED_IN_CP1252 = b"\x81\x8d\x8f\x90\x9d"


def decode(data: bytes) -> tuple[str, str]:
    """Return a file's text, with plain spaces and newlines, and a notice for the user.

    The notice is empty unless the file is not Unicode, so that its code page had to be guessed.
    """
    try:
        text = data.decode(_unicode_encoding(data))
        notice = ""
    except UnicodeDecodeError:
        code_page = _guess_code_page(data)
        text = data.decode(code_page)
        notice = f"the file is not Unicode; its names were read as {code_page}"
    return _normalise(text), notice


def _unicode_encoding(data: bytes) -> str:
    """Return the encoding that the data has if it is Unicode."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16, every ASCII character has a zero byte, which comes second if the order is little-endian.
    sample = data[:_SAMPLE_LENGTH]
    if sample.count(0) <= len(sample) / 4:
        return "utf-8"
    if sample[1::2].count(0) > sample[::2].count(0):
        return "utf-16-le"
    return "utf-16-be"


def _guess_code_page(data: bytes) -> str:
    """Return Windows-1252 if it can decode the data, or else Latin-1, which keeps distinct names distinct."""
    if any(byte in data for byte in _UNDEFINED_IN_CP1252):
        return "latin-1"
    return "cp1252"


def _normalise(text: str) -> str:
    """Return the text without invisible marks, and with one kind of space and of newline."""
    text = text.replace("\ufeff", "")  # byte-order marks
    text = text.replace("\u00a0", " ")  # no-break spaces
    text = text.rstrip("\x1a\x00")  # DOS's end-of-file mark, and zero padding
    for newline in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(newline, "\n")
    return text
