"""The Mesa model, the tick loop and the recorder."""
