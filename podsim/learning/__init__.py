"""The learned follower: its environments, its training by Double DQN, and its use in a run."""
