"""Networks, demand and radio measurements from spreadsheets."""
