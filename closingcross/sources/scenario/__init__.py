"""Scenario files: tables of timed orders, operator's actions and expectations."""
