"""Coupons, pool factors, redemptions and other corporate actions."""
