"""`gslond serve`."""

from typing import Annotated

import typer


def serve(
    host: Annotated[str, typer.Option(help="Beyond loopback, put TLS in front.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65_535, help="0 picks a free one.")] = 8000,
    workers: Annotated[int, typer.Option(min=1, max=256, help="Serving processes.")] = 1,
    demo: Annotated[
        bool, typer.Option("--demo", help="Serve a synthetic platform, from a folder of its own.")
    ] = False,
) -> None:
    """Migrate the database, then serve the API and the dashboard."""
    from app.server import serving
    from app.service.demo import demo_settings, prepare_demo
    from app.service.people.accounts import add_first_administrator
    from app.service.people.single_sign_on import open_door_warning
    from app.service.settings import Settings
    from app.service.startup import alarms, opened
    from app.storage.presence import in_use

    settings = Settings.from_environment()
    if demo:
        settings = demo_settings(settings)
    listener = serving.listen(host, port)
    address = serving.address_of(listener)
    with opened(settings) as monitor, in_use(monitor.database):
        for sentence in alarms(monitor, in_full=False):
            typer.echo(f"ALARM: {sentence}", err=True)
        if warning := open_door_warning(settings):
            typer.echo(f"Warning: {warning}", err=True)
        if demo:
            typer.echo(f"The demo's data is synthetic, and lives in {settings.data_dir}.")
            typer.echo(f"Open {address} and sign in with the token of any role:\n")
            for role, token in prepare_demo(monitor).items():
                typer.echo(f"  {role:<14}{token}")
            typer.echo()
        elif first := add_first_administrator(monitor):
            typer.echo(f"Created the administrator '{first.user}'. Its token, shown only now:")
            typer.echo(f"\n  {first.token}\n")
        typer.echo(f"Serving on {address} (the API is described at /docs). Stop with Ctrl+C.")
        serving.run(settings, listener, workers)
