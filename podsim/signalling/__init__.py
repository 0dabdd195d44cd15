"""Separation rules, onboard protection, trackside authority and the headway supervisors."""
