"""The small world in which a follower is trained and evaluated: a leader, a radio and no protection."""
