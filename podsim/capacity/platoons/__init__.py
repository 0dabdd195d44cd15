"""Capacity of pod platoons under fixed block (Ning, Quaglietta and Saeednia, 2025)."""
