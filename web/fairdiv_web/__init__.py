"""The web app: whole rounds in the browser, and answers over HTTP. Its interface is `fairdiv web` and its routes."""

__all__: list[str] = []
