"""The files that a user has sent for one recording."""

from pathlib import Path

from ordwatch.errors import InputError
from ordwatch.sources.files import brainvision
from ordwatch.sources.files.folders import is_one_recording, recordings_in


def main_file(folder: Path) -> Path:
    """The one to open. The others are those that its format keeps beside it."""
    files = sorted(folder.iterdir()) if folder.is_dir() else []
    if not files:
        raise InputError("no file has been sent")
    for header in (each for each in files if each.suffix.lower() in (".vhdr", ".ahdr")):
        if any(named.parent != folder for named in brainvision.named_files(header)[0].values()):
            raise InputError(f"{header.name} names a file in another folder")
    if len(files) > 1 and is_one_recording(folder):
        return folder
    found = files if len(files) == 1 else list(recordings_in(folder))
    if len(found) != 1:
        raise InputError(f"choose one recording at a time; these files hold {len(found)}")
    return found[0]
