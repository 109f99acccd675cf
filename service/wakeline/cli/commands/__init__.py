"""One module for each command. Each offers a Typer `app` and imports heavy code on use."""
