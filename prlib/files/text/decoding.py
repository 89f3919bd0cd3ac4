"""Bytes to text, in any encoding and with any line ends."""

import codecs
import re

from prlib.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b]")
_PLAIN_FORMS = {
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\u202a\u202c\u2060", ""),
    **dict.fromkeys("\u2212\u2013\u2010\u2011\uff0d", "-"),
    **dict.fromkeys("\u2028\u2029\x85", "\n"),
    **dict.fromkeys("\u202f\u2009\u2007", "\xa0"),
    **dict.fromkeys("\u201c\u201d", '"'),
    "\u2019": "'",
    "\u3000": " ",
    "\uff0c": ",",
    "\uff1b": ";",
}


def looks_like_text(head: bytes) -> bool:
    text = head.decode(_wide_encoding(head) or "latin-1", errors="replace")
    if _CONTROL.search(text):
        return False
    # Digits and separators are ASCII in every encoding; bytes with hardly any are samples that avoid control codes.
    plain_signs = sum(letter in "0123456789\n\r,;\t ." for letter in text)
    return len(text) < 64 or plain_signs > len(text) / 10 or (plain_signs > 0 and text.lstrip("ï»¿").isascii())


def decode(data: bytes) -> str:
    """The text, with `\\n` ending each line and typographic signs in their plain forms."""
    if encoding := _wide_encoding(data[:4096]):
        text = data.decode(encoding)
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            # Numbers are the same in every legacy code page, so a wrong guess only garbles the titles.
            text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("The text has binary data in it, so the file is damaged. Save or copy it again.")
    text = plain(text).rstrip("\x1a")
    if "\r" in text:
        # CR CR LF is what Python's csv module writes on Windows unless told otherwise.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def plain(text: str) -> str:
    if not text.isascii():
        for sign, plain_form in _PLAIN_FORMS.items():
            text = text.replace(sign, plain_form)
    return text


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for encoding in ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"):
        text = head.decode(encoding, errors="replace")
        if b"\0" in head and sum(letter in "0123456789.,;+-eEij \t\r\n" for letter in text) > len(text) / 2:
            return encoding
    return None
