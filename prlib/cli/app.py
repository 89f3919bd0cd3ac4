"""`prlib app`."""

from typing import Annotated

import typer

from prlib.locations import APP_FOLDER


def app(
    context: typer.Context,
    port: Annotated[int | None, typer.Option(help="By default 8501, or the next free port.")] = None,
    address: Annotated[str | None, typer.Option(help="By default 127.0.0.1. The app has no log-in.")] = None,
) -> None:
    """Open the app in a browser. Other options go to `streamlit run`."""
    from streamlit.web.cli import main

    chosen = {"--server.port": port, "--server.address": address}
    options = [f"{flag}={value}" for flag, value in chosen.items() if value is not None]
    main(["run", str(APP_FOLDER / "app.py"), *options, *context.args], prog_name="streamlit")
