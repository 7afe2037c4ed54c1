"""BOPTEST on its own terms: a test case's prices, comfort bounds, named periods and KPIs."""
