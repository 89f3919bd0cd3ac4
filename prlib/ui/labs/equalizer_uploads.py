"""A user's recording on the Equalizer page."""

from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from prlib import files
from prlib.live.race import Experiment
from prlib.radio.front_end import Receiver
from prlib.settings import Setting
from prlib.simulate import Capture, Channel
from prlib.ui import widgets
from prlib.ui.links import Address
from prlib.ui.markup import Downloads
from prlib.ui.uploads import Uploaded, Uploads

_PREFIX = "file_"  # keeps these apart from the simulation's settings, whose ranges are narrower
_FORMAT = Setting(
    "choice", None, "Only for raw I/Q, which has no header to say it.", "sample_format", "Sample format",
    options={name: name for name in files.RAW_FORMATS},
)  # fmt: skip
_MATCHED = Setting("switch", False, "For root-raised-cosine pulses.", "matched", "Matched filter")


def experiment(address: Address, uploads: Uploads) -> Experiment | None:
    def control(spec: Setting) -> object:
        return widgets.control(address, _PREFIX + spec.name, replace(spec, log=spec.kind == "int"))

    def read(source: files.Upload, name: str | None, sample_format: str | None = None) -> files.Loaded:
        return files.read_recording(source, name, limits=files.PAGE_LIMITS, sample_format=sample_format)

    sample_format = address.get(_PREFIX + _FORMAT.name, _FORMAT)
    hint = "Complex samples. For SigMF, choose both the -meta and the -data file."
    recording = uploads.field("Recording", hint, partial(read, sample_format=sample_format), sample_format, True)
    settings = {name: control(Receiver.settings()[name]) for name in ("modulation", "samples_per_symbol")}
    if settings["samples_per_symbol"] != 1 and control(_MATCHED):
        settings["rolloff"] = control(Channel.settings()["rolloff"])
    settings["taps"] = control(Receiver.settings()["taps"])
    with st.expander("More recording settings", type="compact"):
        control(_FORMAT)
    sent = uploads.field("Sent symbols (optional)", "One complex number a symbol. Used only to count errors.", read)
    if recording is None:
        return None

    arguments = ", ".join(f"{name}={value!r}" for name, value in settings.items())
    code = (
        f"received = {_reading_code(recording, sample_format)}\n"
        f"sent = {None if sent is None else _reading_code(sent, None)}\n"
        f"# In one call: prlib.equalize(received, {arguments})\n"
        f"scenario = prlib.simulate.Capture.of(received, sent, {arguments})"
    )
    build = partial(Capture.of, recording.array, None if sent is None else sent.array, **settings)
    size = Receiver.from_values(settings).working_bytes(len(recording.array))
    return Experiment((recording.key, sent and sent.key, arguments), build, code, size, settings, name=recording.stem)


def _reading_code(upload: Uploaded, sample_format: str | None) -> str:
    given = {"name": upload.variable, "sample_format": sample_format}
    options = "".join(f", {name}={value!r}" for name, value in given.items() if value is not None)
    return f"prlib.files.read_recording({upload.source.name!r}{options}).array"


def examples() -> Downloads:
    """A packet in silence, with a carrier offset. The first needs no setting changed."""
    packet = Channel(channel="echo", silence=200, carrier_offset=0.002, gain=0.01)
    oversampled = replace(packet, samples_per_symbol=4)
    return {
        "qpsk.cf32": lambda: packet.build().received.astype(np.dtype("<c8")).tobytes(),
        "qpsk-4-samples-a-symbol.npy": lambda: files.array_bytes(oversampled.build().received, "npy"),
        "sent-symbols.csv": lambda: files.array_bytes(packet.build().sent, "csv"),
    }
