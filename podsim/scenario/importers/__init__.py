"""Networks, demand and delay traces from tables, OpenStreetMap and SUMO."""
