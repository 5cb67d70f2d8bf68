"""Text files, in whatever encoding an editor saved them."""

import codecs

# The UTF-32 marks come first, since the little-endian one starts as UTF-16's does.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def decode(data: bytes) -> tuple[str, str]:
    """The text with plain spaces and newlines, and a notice if its code page was a guess."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    head = data[:256]
    if encoding == "utf-8" and 4 * head.count(0) > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    notice = ""
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Latin-1 keeps distinct names distinct where Windows-1252 has no character.
        encoding = "latin-1" if any(byte in data for byte in b"\x81\x8d\x8f\x90\x9d") else "cp1252"
        text, notice = data.decode(encoding), f"the file is not Unicode; its names were read as {encoding}"
    text = text.replace("\ufeff", "").replace("\u00a0", " ").rstrip("\x1a\x00")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), notice
