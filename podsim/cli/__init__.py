"""The command line: one small module per command. Those that run a scenario lie here."""
