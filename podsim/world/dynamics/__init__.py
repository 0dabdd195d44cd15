"""How a vehicle moves: forces, braking and running times."""
