"""Training a policy by Double DQN."""
