"""Networks, traffic and trains from the files of other programs."""
