"""Tell audio and video from other files, by their names and by their first bytes."""

import re

RAW_SUFFIXES = frozenset({".raw", ".pcm"})
AUDIO_SUFFIXES = RAW_SUFFIXES | {
    *(".wav", ".wave", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".sph", ".nist"),
    *(".aif", ".aiff", ".aifc", ".au", ".caf", ".w64"),
    *(".m4a", ".m4b", ".m4r", ".aac", ".3gp", ".3gpp", ".3ga", ".3g2", ".amr", ".awb"),
    *(".weba", ".mka", ".wma", ".spx", ".mp2", ".ac3", ".wv"),
    *(".mp4", ".m4v", ".mov", ".webm", ".mkv", ".avi", ".wmv", ".flv", ".ogv", ".mpg", ".mpeg"),
}
# Telephone audio with no header. Its bytes can all be printable, so only the name gives it away.
HEADERLESS_SUFFIXES = frozenset(
    {".ulaw", ".alaw", ".ul", ".al", ".gsm", ".vox", ".sln", ".sln16", ".g722", ".g729"}
)
CONTAINER_MARKS = (b"RIFF", b"RIFX", b"RF64", b"fLaC", b"OggS", b"NIST_1A", b"FORM", b"ID3")
HEAD_BYTES = 1 << 13

_MEDIA = re.compile(
    rb"""
      \0\0..ftyp | \0...(moov|mdat|wide)    # MP4, 3GP, QuickTime
    | \x1aE\xdf\xa3                         # WebM, Matroska
    | \#!AMR | wvpk | FLV\x01 | RIFF....AVI
    | 0&\xb2u\x8ef                          # Windows Media
    | \0\0\x01\xba[!D]                      # MPEG programme stream
    | (....)?(G[\0-\x1f@-_].[\x10-?].{184}(....)?){8}   # MPEG transport stream
    """,
    re.DOTALL | re.VERBOSE,
)
_OTHER = re.compile(
    rb"""
      \x89PNG | \xff\xd8\xff | GIF8 | II\*\0 | MM\0\* | RIFF....WEBP
    | ....ftyp(hei[cx]|mif1|avif)
    | %PDF | PK\x03\x04 | \xd0\xcf\x11\xe0  # documents, and Windows' thumbnails
    | \x7fELF | \x93NUMPY | \x89HDF | SQLite | ..\r\n[\0-\3]\0\0\0
    """,
    re.DOTALL | re.VERBOSE,
)
_ADTS_HEADER = re.compile(rb"\xff[\xf0\xf1\xf8\xf9].(...).", re.DOTALL)
_ADTS_FRAMES = 3


def is_media(head: bytes) -> bool:
    """Tell whether a file starts as one that FFmpeg reads and libsndfile does not."""
    return (bool(_MEDIA.match(head)) or _is_adts(head)) and not is_something_else(head)


def has_header(head: bytes) -> bool:
    """Tell whether the bytes are sure to be more than bare samples."""
    return head.startswith(CONTAINER_MARKS) or is_media(head)


def is_something_else(head: bytes) -> bool:
    """Tell whether a file starts as a picture, a document or a program."""
    return bool(_OTHER.match(head))


def _is_adts(head: bytes) -> bool:
    """Samples can spell one AAC header, but not several that each give the place of the next."""
    position = 0
    for _ in range(_ADTS_FRAMES):
        if not (header := _ADTS_HEADER.match(head, position)):
            return False
        if (length := int.from_bytes(header[1]) >> 5 & 0x1FFF) < len(header[0]):
            return False
        position += length
    return True
