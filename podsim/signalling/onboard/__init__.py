"""The equipment of each vehicle. It acts on its own state, the map and what it has received."""
