"""Guesses from a name and the first bytes what a file is, where no format can tell."""

import re

_COMPRESSOR = re.compile(r"(?i)(?<=.)\.(gz|xz|bz2|zst)$")
_SPLIT = re.compile(r"(?i)\.(\d{3}|z\d\d|r\d\d|part\d+\.rar)$")


def _suffixes(words: str) -> frozenset[str]:
    return frozenset(words.split())


_DOCUMENTS = _suffixes(
    "txt text md nfo diz me 1st rtf pdf ps djvu doc docx odt xls xlsx ods ppt pptx csv epub chm"
    " htm html mht css js xml json ini url lnk webloc log torrent sqlite"
    " md5 sha1 sha256 sha512 sfv crc par2 m3u m3u8 accurip ccd sub toc"
    " jpg jpeg jp2 png gif bmp tif tiff webp heic avif psd svg ico pct pict"
    " wav aif aiff flac mp3 ogg opus m4a wma mp4 mov avi mkv webm"
)
SHEETS = _suffixes("cue mds")
_MEDIA = SHEETS | _suffixes(
    "img ima iso hda hds hdf cdr toast tao mdf mdx nrg dsk hfe imd td0 scp vhd chd dmg d64"
    " sdk w30 s50 s33 s55 s770 syx sds svd zip 7z rar tar tgz tbz tbz2 txz tzst sit sitx"
)
# Sound media go by these too, but so does much else.
_VAGUE = _suffixes("bin rom raw dat out dump hex mid midi smf sid prg")
_SMALLEST_MEDIUM_BYTES = 128 << 10
_DOCUMENT_HEAD = re.compile(
    rb"%PDF|\xff\xd8\xff|\x89PNG|GIF8[79]a|II\*\0|MM\0\*|BM.{4}\0{4}|8BPS|AT&TFORM|\xd0\xcf\x11\xe0"
    rb"|RIFF|FORM.{4}AIF|fLaC|OggS|ID3|.{4}ftyp|\x1a\x45\xdf\xa3|\xff\xfe[^\0]\0|\xfe\xff\0[^\0]",
    re.DOTALL,
)
_TEXT = re.compile(rb"(?=.*[ -~])[^\0-\x08\x0e-\x19\x1c-\x1f]+", re.DOTALL)


def without_compressor(name: str) -> str:
    """Return the name less any `.gz`, `.xz`, `.bz2` or `.zst`."""
    return _COMPRESSOR.sub("", name)


def suffix(name: str) -> str:
    """Return the file type in lower case: `Disk.IMG.gz` gives `img`."""
    stem, _, last = without_compressor(name).rpartition(".")
    return last.lower() if stem else ""


def has_known_suffix(name: str) -> bool:
    return suffix(name) in _DOCUMENTS | _MEDIA | _VAGUE


def is_named_as_document(name: str) -> bool:
    """Return whether the name is that of text, a picture, a checksum or an ordinary recording."""
    if ending := suffix(name):
        return ending in _DOCUMENTS
    return re.match(r"(?i)read.?me|licen[cs]e|copying|(md5|sha\d+)sums", name) is not None


def is_named_as_part(name: str) -> bool:
    """Return whether the name is that of any part of a split archive."""
    return _SPLIT.search(name) is not None


def is_later_part(name: str, head: bytes) -> bool:
    """Return whether this is a later part of a split archive, which only its name can tell."""
    pattern = r"(?i)(\.[a-z0-9]{2,4}\.\d{3}|\.[zr]\d\d)$"
    return bool(re.search(pattern, name)) and not _is_document(head)


def _is_document(head: bytes) -> bool:
    return bool(_DOCUMENT_HEAD.match(head) or _TEXT.fullmatch(head))


def may_hold_sounds(name: str, head: bytes, size: int | None) -> bool:
    """Return whether leaving out this unrecognised file may lose sounds.

    An `.iso` that is empty, or is a web page, is a failed download, and so it counts.
    """
    if is_named_as_document(name) or _DOCUMENT_HEAD.match(head):
        return False
    if suffix(name) in _MEDIA:
        return True
    return not _TEXT.fullmatch(head) and (size is None or size >= _SMALLEST_MEDIUM_BYTES)
