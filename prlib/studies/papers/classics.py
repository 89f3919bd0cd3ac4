"""The classic test pictures. Their rights are unclear, so they are read from the user's folder and never shipped."""

from dataclasses import replace
from pathlib import Path

from prlib.errors import InputError
from prlib.files import READABLE_EXTENSIONS, read_picture
from prlib.simulate.gallery import in_grey
from prlib.studies.papers.experiment import Classic, Experiment
from prlib.studies.study import GIVEN_PICTURE, Study
from prlib.studies.trial import pack_picture


def with_classics(experiment: Experiment, study: Study, folder: Path) -> Study:
    """`study` on those of the paper's pictures that `folder` holds, each at its own size."""
    if not experiment.classics:
        raise InputError(f"{experiment.name} uses no pictures. Leave out --images.")
    try:
        paths = sorted(folder.iterdir(), key=lambda path: (len(path.stem), path.name))
    except OSError as error:
        raise InputError(f"{folder}: This folder cannot be read ({error.strerror}). Name one with pictures.") from None
    pictures = {classic.name: found for classic in experiment.classics if (found := _packed(classic, paths))}
    if not pictures:
        names = ", ".join(classic.name for classic in experiment.classics)
        kind = "colour pictures" if experiment.classics[0].colour else "pictures"
        raise InputError(f"{folder} has none of the paper's {kind}. Their file names begin with: {names}.")
    return replace(study, axes=({GIVEN_PICTURE: tuple(pictures)},), pictures=pictures)


def _packed(classic: Classic, paths: list[Path]) -> str | None:
    for path in paths:
        is_readable = path.suffix.lower().lstrip(".") in {extension.lstrip(".") for extension in READABLE_EXTENSIONS}
        if path.name.lower().startswith(classic.name) and is_readable and path.suffix.lower() != ".txt":
            picture = read_picture(path).array
            if picture.ndim == 3 or not classic.colour:
                return pack_picture(picture if classic.colour else in_grey(picture))
    return None
